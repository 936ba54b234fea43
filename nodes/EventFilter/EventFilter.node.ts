import { filterNode } from '../../shared/rules/filter-description';
import { StepNode } from '../host/node-types';

export class EventFilter extends StepNode {
  constructor() {
    super(filterNode);
  }
}
