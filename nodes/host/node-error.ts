import { type INode, NodeOperationError } from 'n8n-workflow';
import { messageOf } from '../../shared/model/errors';

/**
 * A fault in its own words. n8n swaps any message that holds a code such as ECONNREFUSED for a stock
 * phrase, which hides the cause, and hides from the trigger that the store was at fault.
 */
export function nodeError(node: INode, fault: unknown, itemIndex?: number): NodeOperationError {
  const message = messageOf(fault);
  return Object.assign(new NodeOperationError(node, message, { itemIndex }), { message });
}
