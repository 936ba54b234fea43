import { OptionError } from './errors';

/** A body as a caller of the library gave it. A plain `Uint8Array` would read as "104,105". */
export function bufferOf(body: unknown): Buffer {
  if (Buffer.isBuffer(body)) return body;
  if (typeof body === 'string') return Buffer.from(body);
  if (ArrayBuffer.isView(body)) return Buffer.from(body.buffer, body.byteOffset, body.byteLength);
  throw new OptionError('body', 'must be a Buffer of the bytes as they were sent, not yet parsed');
}
