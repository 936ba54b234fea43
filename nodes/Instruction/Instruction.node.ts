import { instructionNode } from '../../shared/notify/instruction-description';
import { StepNode } from '../host/node-types';

export class Instruction extends StepNode {
  constructor() {
    super(instructionNode);
  }
}
