import { ncuBroadcastNode } from '../../shared/devices/ncu-broadcast-description';
import { StepNode } from '../host/node-types';

export class NcuBroadcast extends StepNode {
  constructor() {
    super(ncuBroadcastNode);
  }
}
