import { notifyNode } from '../../shared/notify/notify-description';
import { StepNode } from '../host/node-types';

export class OutboundNotify extends StepNode {
  constructor() {
    super(notifyNode);
  }
}
