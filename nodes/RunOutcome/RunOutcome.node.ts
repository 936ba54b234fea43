import { outcomeNode } from '../../shared/runs/outcome-description';
import { StepNode } from '../host/node-types';

export class RunOutcome extends StepNode {
  constructor() {
    super(outcomeNode);
  }
}
