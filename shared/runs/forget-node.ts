import type { AnyNode } from '../runtime/node';
import { removeNode } from '../runtime/registry';
import type { Runtime } from '../runtime/runtime';

/** Drops the secrets and state of a node that was deleted. Its history stays until retention. */
export async function forgetNode(runtime: Runtime, node: AnyNode, id: string): Promise<void> {
  await (await node.load()).forget?.(runtime, id);
  await runtime.db.transaction(async (tx) => {
    await tx.run('DELETE FROM pauses WHERE node_id = ?', [id]);
    await tx.run(
      `UPDATE runs SET status = 'error', error = ?, finished_at = ?, owner = NULL, overflow = NULL
       WHERE node_id = ? AND status = 'running'`,
      ['Its trigger was deleted before the run ended.', runtime.clock.now(), id],
    );
  });
  await removeNode(runtime, id);
}
