// The two envelopes of a Modbus message, for the client and the simulator alike.

export interface Frame {
  unit: number;
  /** The function code and its data. */
  pdu: Buffer;
}

const TCP_HEADER = 7;
const LONGEST_PDU = 253;

export function tcpFrame(id: number, { unit, pdu }: Frame): Buffer {
  const header = Buffer.alloc(TCP_HEADER);
  header.writeUInt16BE(id, 0);
  header.writeUInt16BE(pdu.length + 1, 4);
  header.writeUInt8(unit, 6);
  return Buffer.concat([header, pdu]);
}

/** The first frame in `bytes`, or nothing while it is incomplete. */
export function takeTcpFrame(
  bytes: Buffer,
): (Frame & { id: number; rest: Buffer }) | 'garbled' | undefined {
  if (bytes.length < TCP_HEADER) return undefined;
  const length = bytes.readUInt16BE(4) - 1;
  if (bytes.readUInt16BE(2) !== 0 || length < 1 || length > LONGEST_PDU) return 'garbled';
  const end = TCP_HEADER + length;
  if (bytes.length < end) return undefined;
  const [pdu, rest] = [bytes.subarray(TCP_HEADER, end), bytes.subarray(end)];
  return { id: bytes.readUInt16BE(0), unit: bytes.readUInt8(6), pdu, rest };
}

export function rtuFrame({ unit, pdu }: Frame): Buffer {
  const frame = Buffer.concat([Buffer.of(unit), pdu, Buffer.alloc(2)]);
  frame.writeUInt16LE(crc16(frame.subarray(0, -2)), frame.length - 2);
  return frame;
}

/** The frame at `at`, if one with a PDU of this length and a right checksum is there. */
export function rtuFrameAt(bytes: Buffer, at: number, pduLength: number): Frame | undefined {
  const end = at + 1 + pduLength;
  if (end + 2 > bytes.length) return undefined;
  if (crc16(bytes.subarray(at, end)) !== bytes.readUInt16LE(end)) return undefined;
  return { unit: bytes.readUInt8(at), pdu: bytes.subarray(at + 1, end) };
}

function crc16(bytes: Buffer): number {
  let crc = 0xffff;
  for (const byte of bytes) {
    crc ^= byte;
    for (let bit = 0; bit < 8; bit += 1) crc = crc & 1 ? (crc >>> 1) ^ 0xa001 : crc >>> 1;
  }
  return crc;
}
