import type { AnyFields } from '../forms/fields';
import { readOptions } from '../forms/options';
import { SECOND } from '../model/clock';
import type { Behaviour, NodeContext } from './node';
import { recordNode } from './registry';

const RECORD_RETRY_MS = 5 * SECOND;

/** Checks what the host stored for a node, and opens the node with it. */
export async function openNode<Opened>(
  description: { fields: AnyFields; load(): Promise<Behaviour<unknown, Opened>> },
  stored: Record<string, unknown>,
  context: NodeContext,
): Promise<Opened> {
  const options = readOptions<Record<string, unknown>>(description.fields, stored);
  const opened = await (await description.load()).open(options, context);
  // A store that is down now must not keep the node from working once it is back.
  const stop = context.runtime.every(RECORD_RETRY_MS, `Listing "${context.name}"`, async () => {
    await recordNode(context, description.fields, options);
    stop();
  });
  return opened;
}
