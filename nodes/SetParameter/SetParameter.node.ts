import { setParameterNode } from '../../shared/devices/set-parameter-description';
import { StepNode } from '../host/node-types';

export class SetParameter extends StepNode {
  constructor() {
    super(setParameterNode);
  }
}
