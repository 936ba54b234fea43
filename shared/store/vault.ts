import {
  createCipheriv,
  createDecipheriv,
  createHmac,
  createSecretKey,
  hkdfSync,
  type KeyObject,
  randomBytes,
} from 'node:crypto';
import { existsSync, linkSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { SignalboxError, StoreUnavailableError } from '../model/errors';

export const KEY_FILE = 'key';
const CIPHER = 'aes-256-gcm';
const NONCE_BYTES = 12;
const NONCES_PER_DRAW = 256;
const TAG_BYTES = 16;

/** Encrypts what the store must be able to give back: tokens, signing keys, held credentials. */
export class Vault {
  private derivedKey?: KeyObject;
  private nonces = Buffer.alloc(0);

  constructor(
    private readonly folder: string,
    private readonly suppliedKey?: string,
  ) {}

  seal(text: string): string {
    const nonce = this.nextNonce();
    const cipher = createCipheriv(CIPHER, this.key(), nonce);
    const sealed = [nonce, cipher.update(text, 'utf8'), cipher.final(), cipher.getAuthTag()];
    return Buffer.concat(sealed).toString('base64');
  }

  open(sealed: string): string {
    const key = this.key();
    try {
      const bytes = Buffer.from(sealed, 'base64');
      const decipher = createDecipheriv(CIPHER, key, bytes.subarray(0, NONCE_BYTES));
      decipher.setAuthTag(bytes.subarray(-TAG_BYTES));
      const text = decipher.update(bytes.subarray(NONCE_BYTES, -TAG_BYTES));
      return Buffer.concat([text, decipher.final()]).toString('utf8');
    } catch {
      throw new SignalboxError(
        'wrong-key',
        'A stored secret was encrypted with another key. Restore SIGNALBOX_KEY, or the key file beside the store.',
      );
    }
  }

  /** Tells two keys apart without giving either away. */
  fingerprint(): string {
    return createHmac('sha256', this.key()).update('fingerprint').digest('hex').slice(0, 32);
  }

  // Drawn in bulk, as a call for random bytes costs more than encrypting a message.
  private nextNonce(): Buffer {
    if (this.nonces.length === 0) this.nonces = randomBytes(NONCE_BYTES * NONCES_PER_DRAW);
    const nonce = this.nonces.subarray(0, NONCE_BYTES);
    this.nonces = this.nonces.subarray(NONCE_BYTES);
    return nonce;
  }

  private key(): KeyObject {
    return (this.derivedKey ??= createSecretKey(
      Buffer.from(
        hkdfSync('sha256', this.suppliedKey || this.keyFromFile(), '', 'signalbox vault', 32),
      ),
    ));
  }

  private keyFromFile(): string {
    const file = join(this.folder, KEY_FILE);
    try {
      if (!existsSync(file)) this.createKeyFile(file);
      return readFileSync(file, 'utf8').trim();
    } catch (error) {
      throw new StoreUnavailableError(error);
    }
  }

  // Written aside and linked, so that two processes starting together end up with one whole key.
  private createKeyFile(file: string): void {
    mkdirSync(this.folder, { recursive: true, mode: 0o700 });
    const draft = `${file}.${randomBytes(6).toString('hex')}`;
    try {
      writeFileSync(draft, `${randomBytes(32).toString('base64url')}\n`, {
        mode: 0o600,
        flush: true,
      });
      linkSync(draft, file);
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'EEXIST') throw error;
    } finally {
      rmSync(draft, { force: true });
    }
  }
}
