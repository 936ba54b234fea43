import { randomUUID, sign } from 'node:crypto';
import { bufferOf } from '../model/bytes';
import { OptionError, SignalboxError } from '../model/errors';
import { ED25519_PREFIX, keyOf } from './keys';
import { findScheme, type Scheme, type SchemeName } from './schemes';
import { hmacOf, jsonObjectOf, signedBytes, writeTime } from './signed-text';

export interface Unsigned {
  scheme: SchemeName | Scheme;
  secret: string;
  body: Buffer;
  /** Milliseconds since the epoch. */
  now?: number;
  /** The delivery's id, for schemes that send one in a header. Keep it the same on a retry. */
  id?: string;
}

/** The headers to add, and the body to send: Linear's scheme writes its time into the body. */
export function signRequest({
  secret,
  now = Date.now(),
  id = randomUUID(),
  ...request
}: Unsigned): { headers: Record<string, string>; body: Buffer } {
  const scheme = findScheme(request.scheme);
  const { timestamp: place, deliveryId } = scheme;
  const timestamp = place ? writeTime(now, place.format) : '';
  const given = bufferOf(request.body);
  const body = place?.in === 'body' ? stamped(given, place.name, timestamp) : given;
  const signature = signatureOf(scheme, secret, signedBytes(scheme, body, { timestamp, id }));
  const timePart = place?.in === 'signature' ? place.name + timestamp + scheme.separator : '';
  const headers = { [scheme.header]: timePart + signature };
  if (place?.in === 'header') headers[place.name] = timestamp;
  if (deliveryId?.in === 'header') headers[deliveryId.name] = id;
  return { headers, body };
}

function signatureOf(scheme: Scheme, secret: string, signed: Buffer): string {
  if (!secret) throw new OptionError('Secret', 'must be filled in');
  const key = keyOf(scheme, secret);
  if (key.type === 'secret') return scheme.prefix + hmacOf(scheme, key, signed);
  if (key.type === 'public') {
    throw new OptionError('Secret', 'a public key cannot sign: give the whsk_ key');
  }
  return ED25519_PREFIX + sign(null, signed, key).toString('base64');
}

// Appended as text, since writing the object anew would round its long integers.
function stamped(body: Buffer, field: string, timestamp: string): Buffer {
  const object = jsonObjectOf(body);
  if (!object) {
    throw new SignalboxError(
      'body-not-an-object',
      `This scheme keeps its time in "${field}", so the body must be a JSON object.`,
    );
  }
  if (Object.hasOwn(object, field)) {
    return Buffer.from(JSON.stringify({ ...object, [field]: Number(timestamp) }));
  }
  const comma = Object.keys(object).length > 0 ? ',' : '';
  const opening = body.subarray(0, body.lastIndexOf('}'));
  return Buffer.concat([opening, Buffer.from(`${comma}"${field}":${timestamp}}`)]);
}
