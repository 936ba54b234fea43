import { hash } from 'node:crypto';
import { splitList } from '../forms/options';
import { OptionError } from '../model/errors';
import type { SignalEvent } from '../model/event';
import { compileFieldPath, fieldOf } from '../model/field-path';
import type { ConditionOptions } from './condition-description';
import { notA, Unreadable } from './unreadable';

const LONGEST_KEY = 200;

/** Where an event is from. A message from outside Signalbox may say so in its payload. */
export function placeOf(event: SignalEvent): { farm?: string; collector?: string } {
  return {
    farm: nameOf(event.signalbox?.farm) ?? nameOf(fieldOf(event.payload, 'farm')),
    collector: nameOf(event.signalbox?.collector) ?? nameOf(fieldOf(event.payload, 'collector')),
  };
}

export function nameOf(value: unknown): string | undefined {
  const isName = typeof value === 'string' ? value.trim() !== '' : Number.isFinite(value);
  return isName ? String(value) : undefined;
}

/** The key that an event's state is kept under, such as `north/WS-001`. */
export function compileKey({
  keyBy,
  keyFields,
}: ConditionOptions): (event: SignalEvent) => string | Unreadable {
  if (keyBy === 'rule') return () => '';
  if (keyBy === 'collector') {
    return (event) => {
      const { farm = '', collector = '' } = placeOf(event);
      return joinKey(farm ? [farm, collector] : [collector]);
    };
  }
  const fields = splitList(keyFields).map((path) => ({
    path,
    read: compileFieldPath(path, 'Key fields'),
  }));
  if (fields.length === 0) throw new OptionError('Key fields', 'name at least one');
  return (event) => {
    const parts: string[] = [];
    for (const { path, read } of fields) {
      const value = read(event);
      const part = typeof value === 'boolean' ? String(value) : nameOf(value);
      if (part === undefined)
        return new Unreadable(`${path} ${notA('a name', value).problem}`, true);
      parts.push(part);
    }
    return joinKey(parts);
  };
}

// Escaped, so that different parts never make the same key, and any database can hold it.
export function joinKey(parts: string[]): string {
  const key = parts
    .map((part) =>
      part.replace(/[%/\p{Cc}\p{Cs}]/gu, (unit) => `%${unit.charCodeAt(0).toString(16)};`),
    )
    .join('/');
  if (key.length <= LONGEST_KEY) return key;
  return `${key.slice(0, LONGEST_KEY / 2).replace(/\p{Cs}$/u, '')}%…${hash('sha256', key)}`;
}
