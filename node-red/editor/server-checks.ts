import type { AnyFields } from '../../shared/forms/fields';
import { messageOf } from '../../shared/model/errors';
import type { Draft } from '../editor-drafts';
import { type Fault, faultOf, holdsVariable } from './faults';
import { type EditorNode, RED } from './red';
import { ask, draftOf, mayChange, Unanswered } from './requests';

// Templates, patterns and inventories are judged by the server, which has the libraries for them.

export async function checkOnServer(fields: AnyFields, draft: Draft): Promise<Fault | undefined> {
  if (!mayChange() || holdsVariable(draft.values)) return undefined;
  try {
    await ask('check', draft);
    return undefined;
  } catch (error) {
    if (error instanceof Unanswered) return undefined;
    return faultOf(fields, messageOf(error), draft.values);
  }
}

const checked = new WeakMap<EditorNode, { draft: string; fault?: Fault }>();
const waiting = new Set<EditorNode>();
let queue = Promise.resolve();

/** The last answer about a node on the canvas. Node-RED cannot wait, so it is asked again if that changes. */
export function knownFault(fields: AnyFields, node: EditorNode): Fault | undefined {
  if (!waiting.has(node)) {
    waiting.add(node);
    // One at a time: a large flow must not flood the server as the editor opens.
    queue = queue.then(() => recheck(fields, node));
  }
  return checked.get(node)?.fault;
}

async function recheck(fields: AnyFields, node: EditorNode): Promise<void> {
  waiting.delete(node);
  if (RED.nodes.node(node.id) !== node) return;
  const draft = draftOf(fields, node);
  const before = checked.get(node);
  if (before?.draft === JSON.stringify(draft)) return;
  const fault = await checkOnServer(fields, draft);
  checked.set(node, { draft: JSON.stringify(draft), fault });
  if (fault?.message === before?.fault?.message) return;
  for (const affected of [node, ...(node.users ?? [])]) {
    RED.editor.validateNode(affected);
    affected.dirty = true;
    RED.events.emit('nodes:change', affected);
  }
  RED.view.redraw();
}
