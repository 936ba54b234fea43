import { conditionNode } from '../../shared/rules/condition-description';
import { StepNode } from '../host/node-types';

export class Condition extends StepNode {
  constructor() {
    super(conditionNode);
  }
}
