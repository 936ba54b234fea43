import { type Frame, rtuFrame, rtuFrameAt, takeTcpFrame, tcpFrame } from './frames';
import { answers, type Request } from './requests';

/** Wraps requests for one connection, and finds the latest one's reply in what comes back. */
export interface Framing {
  wrap(unit: number, request: Request): Buffer;
  /** The reply's PDU once it is complete. `garbled` means that the connection is of no more use. */
  receive(bytes: Buffer): Buffer | 'garbled' | undefined;
}

const MOST_UNANSWERED = 4096;

/** A transaction id tells replies apart, so a late one is only timed and dropped. */
export class TcpFraming implements Framing {
  private bytes: Buffer = Buffer.alloc(0);
  private id = 0;
  private latest?: { unit: number; request: Request };
  private readonly sentAt = new Map<number, number>();

  constructor(private readonly onReplyTime: (ms: number) => void) {}

  wrap(unit: number, request: Request): Buffer {
    this.id = (this.id + 1) & 0xffff;
    this.latest = { unit, request };
    if (this.sentAt.size >= MOST_UNANSWERED) this.sentAt.clear();
    this.sentAt.set(this.id, performance.now());
    return tcpFrame(this.id, { unit, pdu: request.pdu });
  }

  receive(bytes: Buffer): Buffer | 'garbled' | undefined {
    let reply: Buffer | undefined;
    this.bytes = Buffer.concat([this.bytes, bytes]);
    for (let frame; (frame = takeTcpFrame(this.bytes));) {
      if (frame === 'garbled') return frame;
      this.bytes = frame.rest;
      const sentAt = this.sentAt.get(frame.id);
      if (sentAt === undefined) continue;
      this.sentAt.delete(frame.id);
      this.onReplyTime(performance.now() - sentAt);
      if (frame.id !== this.id) continue;
      if (!this.isReply(frame)) return 'garbled';
      reply = frame.pdu;
    }
    return reply;
  }

  private isReply({ unit, pdu }: Frame): boolean {
    return unit === this.latest?.unit && answers(this.latest.request, pdu);
  }
}

const MOST_NOISE = 1024;

/** RTU has no ids and no lengths: the reply is the first run of bytes that fits the request. */
export class RtuFraming implements Framing {
  /** What has come since the latest request, up to its reply, and then what has come since that. */
  surplus: Buffer = Buffer.alloc(0);
  private awaited?: { unit: number; request: Request };

  wrap(unit: number, request: Request): Buffer {
    this.surplus = Buffer.alloc(0);
    this.awaited = { unit, request };
    return rtuFrame({ unit, pdu: request.pdu });
  }

  receive(bytes: Buffer): Buffer | undefined {
    this.surplus = Buffer.concat([this.surplus.subarray(-MOST_NOISE), bytes]);
    if (!this.awaited) return undefined;
    const { unit, request } = this.awaited;
    for (let at = this.surplus.indexOf(unit); at >= 0; at = this.surplus.indexOf(unit, at + 1)) {
      for (const length of [request.replyLength, 2]) {
        const frame = rtuFrameAt(this.surplus, at, length);
        if (!frame || !answers(request, frame.pdu)) continue;
        this.surplus = this.surplus.subarray(at + length + 3);
        this.awaited = undefined;
        return frame.pdu;
      }
    }
    return undefined;
  }
}
