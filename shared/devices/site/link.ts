import { SECOND } from '../../model/clock';
import { Entry } from './entry';
import type { Link } from './site';

const FORMS = 'tcp://host:502, rtu-tcp://host:4001 or rtu:/dev/ttyUSB0?baud=9600&parity=even';

export function readLink(entry: Entry): Link {
  const text = entry.text('link') ?? entry.missing('link');
  const timeoutMs = entry.integer('timeoutMs', 10, 60 * SECOND);
  const serial = /^rtu:(?:\/\/)?([^?]+)(?:\?(.*))?$/i.exec(text);
  if (serial) {
    const [, path = '', query] = serial;
    const line = new Entry(entry.place, Object.fromEntries(new URLSearchParams(query)));
    line.allowOnly(['baud', 'parity', 'stopBits']);
    return {
      kind: 'rtu',
      endpoint: path,
      timeoutMs: timeoutMs ?? SECOND,
      path,
      baud: line.integer('baud', 50, 4_000_000) ?? 9600,
      parity: line.choice('parity', ['none', 'even', 'odd']) ?? 'none',
      stopBits: line.integer('stopBits', 1, 2) === 2 ? 2 : 1,
    };
  }
  const socket = /^(?:(tcp|rtu-tcp):\/\/)?([\w.-]+|\[[\da-f:]+\])(?::(\d+))?\/?$/.exec(
    text.toLowerCase(),
  );
  const port = Number(socket?.[3] ?? 502);
  if (!socket?.[2] || port < 1 || port > 0xffff) {
    throw entry.fault(`link "${text}" is not like ${FORMS}`);
  }
  // Two spellings of one device would get two connections, and no order between their writes.
  const host = socket[2] === 'localhost' ? '127.0.0.1' : socket[2];
  return {
    kind: socket[1] === 'rtu-tcp' ? 'rtu-tcp' : 'tcp',
    endpoint: `${host}:${port}`,
    timeoutMs: timeoutMs ?? 3 * SECOND,
    host: host.replace(/[[\]]/g, ''),
    port,
  };
}

/** On a serial line, unit 0 reaches every device and none answers. */
export function isBroadcast(link: Link, unit: number): boolean {
  return unit === 0 && link.kind !== 'tcp';
}
