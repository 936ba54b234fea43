import { readingsNode } from '../../shared/rules/readings-description';
import { StepNode } from '../host/node-types';

export class Readings extends StepNode {
  constructor() {
    super(readingsNode);
  }
}
