import { createHmac, type KeyObject } from 'node:crypto';
import type { Scheme, TimeFormat } from './schemes';

const ISO_TIME = /^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d+)?(Z|[+-]\d\d:?\d\d)?$/;

/** The bytes that a signature covers. The body is never decoded. */
export function signedBytes(
  { signedText }: Scheme,
  body: Buffer,
  values: { timestamp: string; id: string },
): Buffer {
  if (signedText === '{body}') return body;
  const [before = '', after = ''] = signedText
    .split('{body}')
    .map((text) =>
      text.replace(/\{(timestamp|id)\}/g, (_, name: 'timestamp' | 'id') => values[name]),
    );
  return Buffer.concat([Buffer.from(before), body, Buffer.from(after)]);
}

export function hmacOf({ algorithm, encoding }: Scheme, key: KeyObject, signed: Buffer): string {
  return createHmac(algorithm, key).update(signed).digest(encoding);
}

export function writeTime(time: number, format: TimeFormat): string {
  if (format === 'iso') return new Date(time).toISOString();
  return String(Math.floor(format === 'seconds' ? time / 1000 : time));
}

/** Milliseconds since the epoch, or NaN. A time with no zone is UTC, whatever the host's zone. */
export function readTime(text: string, format: TimeFormat): number {
  if (format !== 'iso') {
    return /^\d{1,16}$/.test(text) ? Number(text) * (format === 'seconds' ? 1000 : 1) : NaN;
  }
  const match = ISO_TIME.exec(text);
  return match ? Date.parse(match[2] ? text : `${text}Z`) : NaN;
}

/** The body as a JSON object, for the schemes that keep their time in it. */
export function jsonObjectOf(body: Buffer): Record<string, unknown> | undefined {
  try {
    const value: unknown = JSON.parse(body.toString());
    const isObject = typeof value === 'object' && value !== null && !Array.isArray(value);
    return isObject ? (value as Record<string, unknown>) : undefined;
  } catch {
    return undefined;
  }
}
