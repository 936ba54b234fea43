import type { AnyFields, Field } from '../../shared/forms/fields';
import { isShown, readField } from '../../shared/forms/options';
import { messageOf } from '../../shared/model/errors';
import { RED, type Values } from './red';

/** What is wrong with a node, and the field to show it at. */
export interface Fault {
  key?: string;
  message: string;
}

/** What a field holds in a node that was just dropped. */
export function storedDefault(field: Field): unknown {
  return field.kind === 'connection' ? '' : field.default;
}

/** Node-RED fills these in when it starts the node, so the editor cannot judge them. */
export function holdsVariable(value: unknown): boolean {
  return /"\$(\{[^"}]+\}|\(\w+\))"/.test(JSON.stringify(value) ?? '');
}

/** What the browser can tell is wrong with one field. */
export function problemOf(fields: AnyFields, key: string, values: Values): string | undefined {
  const field = fields[key];
  if (!field || !isShown(fields, key, values) || holdsVariable(values[key])) return undefined;
  const value = values[key] ?? field.default;
  if (field.kind === 'connection' && value) {
    const chosen = RED.nodes.node(value);
    if (!chosen || chosen.d) return 'its config node is missing or disabled';
    return chosen.valid === false ? 'its config node needs mending' : undefined;
  }
  try {
    readField(field, value, field.label);
    return undefined;
  } catch (error) {
    return withoutLabel(messageOf(error), field);
  }
}

/** Finds the field that an `OptionError`'s message starts with: by its label, or that of its rows. */
export function faultOf(fields: AnyFields, message: string, values: Values): Fault {
  const startsWith = (label: string): boolean =>
    message.toLowerCase().startsWith(label.toLowerCase()) &&
    /\W/.test(message.charAt(label.length));
  const [named] = Object.entries(fields)
    .filter(([key]) => isShown(fields, key, values))
    .filter(
      ([, field]) => startsWith(field.label) || ('rowLabel' in field && startsWith(field.rowLabel)),
    )
    .sort(([, a], [, b]) => b.label.length - a.label.length);
  return { key: named?.[0], message };
}

/** A message as it reads beside its field, which need not be named again. */
export function withoutLabel(message: string, { label }: Field): string {
  const isNamed = message.startsWith(`${label}: `) || message.startsWith(`${label}, `);
  return isNamed ? message.slice(label.length + 2) : message;
}
