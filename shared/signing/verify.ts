import { type KeyObject, timingSafeEqual, verify } from 'node:crypto';
import { bufferOf } from '../model/bytes';
import { MINUTE, SECOND } from '../model/clock';
import { OptionError } from '../model/errors';
import { ED25519_PREFIX, keyOf } from './keys';
import { findScheme, type Scheme, type SchemeName } from './schemes';
import { hmacOf, jsonObjectOf, readTime, signedBytes } from './signed-text';

export type SignatureFault =
  | 'no-secret'
  | 'missing-signature'
  | 'malformed-signature'
  | 'wrong-signature'
  | 'missing-id'
  | 'missing-timestamp'
  | 'malformed-timestamp'
  | 'stale-timestamp';

export interface SignedRequest {
  /** Names in lower case. */
  headers: Record<string, string | string[] | undefined>;
  body: Buffer;
  /** Milliseconds since the epoch. */
  now: number;
}

export interface Proof {
  ok: true;
  /** What the signature covers, and so what a replay cannot change. */
  signed: Buffer;
  /** Until when the request must be known again, so that a replay starts nothing. */
  knownUntil: number;
  /** The delivery id, where the scheme has it in a header. */
  id?: string;
}

type Fault = { ok: false; reason: SignatureFault; detail: string };

const DEFAULT_TOLERANCE_SECONDS = 300;
/** A request that is fresh when checked may wait for the store, and must still be known there. */
const LOOK_UP_MARGIN_MS = 5 * MINUTE;
/** Each Ed25519 signature costs a verification, and a stranger chooses how many there are. */
const MOST_SIGNATURES = 10;

/** Whether any of `secrets` signed the request, and recently. Throws for unusable arguments. */
export function verifySignature({
  secrets,
  now = Date.now(),
  ...request
}: Omit<SignedRequest, 'now'> & {
  scheme: SchemeName | Scheme;
  secrets: readonly string[];
  now?: number;
}): { ok: true } | { ok: false; reason: SignatureFault } {
  const scheme = findScheme(request.scheme);
  if (!Array.isArray(secrets)) throw new OptionError('secrets', 'must be a list of texts');
  // Compared with NaN, no time would be stale.
  if (!Number.isFinite(Number(now))) throw new OptionError('now', 'must be a time in milliseconds');
  const keys = secrets.filter(Boolean).map((secret: string) => keyOf(scheme, secret));
  const result = proveSignature(scheme, keys, {
    headers: request.headers,
    body: bufferOf(request.body),
    now: Number(now),
  });
  return result.ok ? { ok: true } : { ok: false, reason: result.reason };
}

/** As `verifySignature`, with what a source needs to refuse replays and to explain a refusal. */
export function proveSignature(
  base: Scheme,
  keys: readonly KeyObject[],
  { headers, body, now }: SignedRequest,
): Proof | Fault {
  if (keys.length === 0) return fault('no-secret', 'no secret is set');
  const scheme = base.variant && headers[base.variant.when] ? { ...base, ...base.variant } : base;
  const read = (name: string): string => String(headers[name] ?? '').trim();
  const header = read(scheme.header);
  if (!header) return fault('missing-signature', `no ${scheme.header} header`);
  const parts = scheme.separator ? header.split(scheme.separator, MOST_SIGNATURES) : [header];

  const { timestamp: place, deliveryId } = scheme;
  const id = deliveryId?.in === 'header' ? read(deliveryId.name) : '';
  if (!id && scheme.signedText.includes('{id}')) {
    return fault('missing-id', `no ${deliveryId?.name} header`);
  }
  let timestamp = '';
  if (place && place.in !== 'body') {
    timestamp = place.in === 'header' ? read(place.name) : (after(place.name, parts)[0] ?? '');
    if (!timestamp) return fault('missing-timestamp', `no ${place.name} in the headers`);
  }

  const signed = signedBytes(scheme, body, { timestamp, id });
  const mismatch = compare(scheme, keys, parts, signed);
  if (mismatch) return mismatch;

  // After the signature, so that only a real sender's clock is ever blamed, or its body parsed.
  if (place?.in === 'body') timestamp = JSON.stringify(jsonObjectOf(body)?.[place.name]) ?? '';
  if (place && !timestamp) return fault('missing-timestamp', `no ${place.name} in the body`);
  const signedAt = place ? readTime(timestamp, place.format) : now;
  if (Number.isNaN(signedAt)) {
    return fault('malformed-timestamp', `the time is not in ${place?.format} form`);
  }
  const toleranceMs = (scheme.toleranceSeconds ?? DEFAULT_TOLERANCE_SECONDS) * SECOND;
  if (Math.abs(now - signedAt) > toleranceMs) {
    const seconds = Math.round(Math.abs(now - signedAt) / SECOND);
    return fault('stale-timestamp', `${seconds} s ${signedAt < now ? 'stale' : 'in the future'}`);
  }
  const knownUntil = signedAt + toleranceMs + (place ? LOOK_UP_MARGIN_MS : 0);
  return { ok: true, signed, knownUntil, id: id || undefined };
}

function compare(
  scheme: Scheme,
  keys: readonly KeyObject[],
  parts: string[],
  signed: Buffer,
): Fault | undefined {
  let wellFormed = false;
  for (const key of keys) {
    if (key.type === 'secret') {
      const expected = comparable(scheme, hmacOf(scheme, key, signed));
      for (const signature of after(scheme.prefix, parts)) {
        const given = comparable(scheme, signature);
        if (given.length !== expected.length) continue;
        if (timingSafeEqual(given, expected)) return undefined;
        wellFormed = true;
      }
    } else {
      for (const signature of after(ED25519_PREFIX, parts)) {
        if (verify(null, signed, key, Buffer.from(signature, 'base64'))) return undefined;
        wellFormed = true;
      }
    }
  }
  return wellFormed
    ? fault('wrong-signature', 'wrong signature: another secret, or a changed body')
    : fault('malformed-signature', `${scheme.header} has the wrong prefix or length`);
}

// Compared as text: decoding would skip over characters that do not belong.
function comparable({ encoding }: Scheme, signature: string): Buffer {
  if (encoding === 'hex') return Buffer.from(signature.toLowerCase());
  return Buffer.from(encoding === 'base64url' ? signature.replace(/={1,2}$/, '') : signature);
}

function after(prefix: string, parts: string[]): string[] {
  return parts
    .map((part) => part.trim())
    .filter((part) => part.startsWith(prefix))
    .map((part) => part.slice(prefix.length).trimStart());
}

function fault(reason: SignatureFault, detail: string): Fault {
  return { ok: false, reason, detail };
}
