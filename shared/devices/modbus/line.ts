import { once } from 'node:events';
import { connect } from 'node:net';
import { promisify } from 'node:util';
import type { Link } from '../site/site';

/** Bytes to and from a device, over a socket or a serial port. */
export interface Line {
  write(bytes: Buffer): void;
  close(): Promise<void>;
}

export interface LineListener {
  onBytes: (bytes: Buffer) => void;
  /** May be called more than once. */
  onEnd: () => void;
}

export function openLine(link: Link, listener: LineListener, signal: AbortSignal): Promise<Line> {
  return link.kind === 'rtu' ? openSerial(link, listener) : openSocket(link, listener, signal);
}

async function openSocket(
  { host, port, timeoutMs }: Link & { kind: 'tcp' | 'rtu-tcp' },
  { onBytes, onEnd }: LineListener,
  signal: AbortSignal,
): Promise<Line> {
  const socket = connect({ host, port, noDelay: true }).on('error', onEnd);
  // However quickly a device answers requests, a connection may have a name to look up first.
  const patienceMs = Math.max(timeoutMs, 2000);
  const timer = setTimeout(() => socket.destroy(new Error('connecting timed out')), patienceMs);
  try {
    await once(socket, 'connect', { signal });
  } catch (error) {
    socket.destroy();
    throw error;
  } finally {
    clearTimeout(timer);
  }
  socket.on('data', onBytes).on('close', onEnd);
  return {
    write: (bytes) => socket.write(bytes),
    // A reset, as the system would go on trying to deliver an old write after a plain close.
    close: async () => void (socket.writable ? socket.resetAndDestroy() : socket.destroy()),
  };
}

async function openSerial(
  { path, baud, parity, stopBits }: Link & { kind: 'rtu' },
  { onBytes, onEnd }: LineListener,
): Promise<Line> {
  const { SerialPort } = await import('serialport');
  const port = new SerialPort({ path, baudRate: baud, parity, stopBits, autoOpen: false });
  await promisify(port.open.bind(port))();
  port.on('data', onBytes).on('error', onEnd).on('close', onEnd);
  return {
    write: (bytes) => port.write(bytes),
    close: () => new Promise((resolve) => port.close(() => resolve())),
  };
}
