import { createPrivateKey, createPublicKey, createSecretKey, type KeyObject } from 'node:crypto';
import { OptionError } from '../model/errors';
import type { Scheme } from './schemes';

/** Marks an Ed25519 signature in a Standard Webhooks header. */
export const ED25519_PREFIX = 'v1a,';

const ENCODED_KEY = /^(?:(whsec|whpk|whsk)_)?([\w+/-]{2,}={0,2})$/;
const ED25519_KEY_BYTES = 32;
const ED25519_SPKI = Buffer.from('302a300506032b6570032100', 'hex');
const ED25519_PKCS8 = Buffer.from('302e020100300506032b657004220420', 'hex');
const MOST_KEPT_KEYS = 200;

/** Making a key costs more than using it, and a sender signs with the same one again and again. */
const kept = new Map<string, KeyObject>();

/** An HMAC or Ed25519 key. Throws an `OptionError` that never quotes the secret. */
export function keyOf({ encodedKey = false }: Scheme, secret: string): KeyObject {
  const name = `${encodedKey} ${secret}`;
  let key = kept.get(name);
  if (!key) {
    if (kept.size >= MOST_KEPT_KEYS) kept.clear();
    kept.set(name, (key = encodedKey ? decodeKey(secret) : createSecretKey(secret, 'utf8')));
  }
  return key;
}

function decodeKey(secret: string): KeyObject {
  const [, kind = 'whsec', base64] = ENCODED_KEY.exec(secret.trim()) ?? [];
  if (!base64) throw new OptionError('Secret', 'must be base64 after whsec_, whpk_ or whsk_');
  const bytes = Buffer.from(base64, 'base64');
  if (kind === 'whsec') return createSecretKey(bytes);
  if (kind === 'whpk' && bytes.length === ED25519_KEY_BYTES) {
    const key = Buffer.concat([ED25519_SPKI, bytes]);
    return createPublicKey({ key, format: 'der', type: 'spki' });
  }
  // Some libraries write the public half after the private one.
  if (kind === 'whsk' && [1, 2].includes(bytes.length / ED25519_KEY_BYTES)) {
    const key = Buffer.concat([ED25519_PKCS8, bytes.subarray(0, ED25519_KEY_BYTES)]);
    return createPrivateKey({ key, format: 'der', type: 'pkcs8' });
  }
  throw new OptionError('Secret', `an Ed25519 key has 32 bytes, and this has ${bytes.length}`);
}
