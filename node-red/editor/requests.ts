import type { AnyFields } from '../../shared/forms/fields';
import type { Draft } from '../editor-drafts';
import { $, type EditorNode, RED, type Values } from './red';

/** What a password box holds in place of a secret that only the server has. */
const STORED_SECRET = '__PWRD__';

export function mayChange(): boolean {
  return RED.user.hasPermission('flows.write');
}

/** Calls an admin route. Through jQuery, which Node-RED has taught its login and its root path. */
export async function post<Answer>(path: string, body: object): Promise<Answer> {
  let answer: Answer & { fault?: string };
  try {
    const request = { url: path, method: 'POST', contentType: 'application/json' };
    answer = (await $.ajax({ ...request, data: JSON.stringify(body) })) as typeof answer;
  } catch (failure) {
    const { status, responseJSON } = failure as { status: number; responseJSON?: Values };
    const said = responseJSON?.detail ?? responseJSON?.fault;
    const fallback = status ? `Node-RED answered ${status}.` : 'Node-RED did not answer.';
    throw new Unanswered(typeof said === 'string' ? said : fallback);
  }
  if (answer.fault !== undefined) throw new Error(answer.fault);
  return answer;
}

/** The request failed, which says nothing about the node. */
export class Unanswered extends Error {}

export function ask<Answer>(question: string, draft: Draft, more: object = {}): Promise<Answer> {
  return post(`signalbox/editor/${question}`, { draft, ...more });
}

/** A node with `values`, and the config nodes that they name, as they stand in the editor. */
export function draftOf(
  fields: AnyFields,
  node: EditorNode,
  values = valuesOf(fields, node),
): Draft {
  const entries = Object.entries(fields).map(([key, field]): [string, unknown] => {
    const value = values[key];
    if (field.kind === 'secret' && value === STORED_SECRET) return [key, undefined];
    if (field.kind !== 'connection') return [key, value];
    const chosen = RED.nodes.node(value);
    return [key, chosen ? draftOf(field.type.fields, chosen) : null];
  });
  return {
    id: node.id,
    type: node.type,
    name: node.name ?? '',
    values: Object.fromEntries(entries),
  };
}

export function valuesOf(fields: AnyFields, node: EditorNode): Values {
  const entries = Object.entries(fields).map(([key, field]): [string, unknown] => {
    if (field.kind !== 'secret') return [key, node[key]];
    const { credentials } = node;
    const isEmptied = credentials?.[`has_${key}`] === false;
    return [key, credentials?.[key] ?? (isEmptied ? '' : STORED_SECRET)];
  });
  return Object.fromEntries(entries);
}
