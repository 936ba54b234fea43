import { lifecycleNode } from '../../shared/devices/lifecycle-description';
import { StepNode } from '../host/node-types';

export class Lifecycle extends StepNode {
  constructor() {
    super(lifecycleNode);
  }
}
