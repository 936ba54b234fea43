import type { Link, Point } from '../site/site';
import { widthOf } from './codec';
import { hasReason } from './faults';
import {
  maskWriteRequest,
  readRequest,
  unpack,
  writeManyRequest,
  writeOneRequest,
} from './requests';
import { SunSpecMap } from './sunspec';
import { Wire } from './wire';

/** Points of one unit and table, in order and with no register between them. */
export type Span<Item = Point> = [Item, ...Item[]];

type Registers = Pick<Point, 'unit' | 'table' | 'register'>;

/** Reads and writes points on one link. The caller waits for each call before making the next. */
export class ModbusDriver {
  readonly wire: Wire;
  private readonly sunSpecMaps = new Map<number, { connection: number; map: SunSpecMap }>();
  /** Units that have refused these functions, and get the longer way round. */
  private readonly withoutWriteOne = new Set<number>();
  private readonly withoutMaskWrite = new Set<number>();

  constructor(link: Link) {
    this.wire = new Wire(link);
  }

  /** `point` with its address and scale, which a SunSpec device is asked for once per connection. */
  async locate(point: Point, patienceMs?: number): Promise<Point> {
    if (!point.sunspec) return point;
    const { unit } = point;
    const read = (register: number, count: number): Promise<number[]> =>
      this.readRegisters({ unit, table: 'holding', register }, count, patienceMs);
    let known = this.sunSpecMaps.get(unit);
    if (known?.connection !== this.wire.connection) {
      known = { map: await SunSpecMap.discover(read), connection: this.wire.connection };
      this.sunSpecMaps.set(unit, known);
    }
    return known.map.locate(point, read);
  }

  /** The words of each point, in one request. A bit is one word, 0 or 1. */
  async read(points: Span, patienceMs?: number): Promise<number[][]> {
    const [first] = points;
    const end = Math.max(...points.map((point) => point.register + widthOf(point)));
    const words = await this.readRegisters(first, end - first.register, patienceMs);
    return points.map(({ register, type, bit }) => {
      const own = words.slice(register - first.register).slice(0, widthOf({ type }));
      return bit === undefined ? own : own.map((word) => (word >> bit) & 1);
    });
  }

  /** Writes `words`, which holds those of every point in turn. Bits must share one register. */
  async write(points: Span, words: number[], patienceMs?: number): Promise<void> {
    const [first] = points;
    if (first.bit === undefined) return this.writeRegisters(first, words, patienceMs);
    const mask = points.reduce((bits, { bit = 0 }) => bits | (1 << bit), 0);
    const set = points.reduce((bits, { bit = 0 }, at) => bits | ((words[at] ?? 0) << bit), 0);
    const keep = ~mask & 0xffff;
    if (!this.withoutMaskWrite.has(first.unit) || first.access === 'write') {
      try {
        await this.wire.ask(first.unit, maskWriteRequest(first.register, keep, set), patienceMs);
        return;
      } catch (error) {
        // The other bits of a register that cannot be read would have to be guessed.
        if (!hasReason(error, 'illegal-function') || first.access === 'write') throw error;
        this.withoutMaskWrite.add(first.unit);
      }
    }
    const [current = 0] = await this.readRegisters(first, 1, patienceMs);
    await this.writeRegisters(first, [(current & keep) | set], patienceMs);
  }

  private async readRegisters(
    { unit, table, register }: Registers,
    count: number,
    patienceMs?: number,
  ): Promise<number[]> {
    const reply = await this.wire.ask(unit, readRequest(table, register, count), patienceMs);
    return unpack(table, reply.subarray(2), count);
  }

  private async writeRegisters(
    { unit, table, register }: Registers,
    words: number[],
    patienceMs?: number,
  ): Promise<void> {
    const [only] = words;
    if (only === undefined || words.length > 1 || this.withoutWriteOne.has(unit)) {
      await this.wire.ask(unit, writeManyRequest(table, register, words), patienceMs);
      return;
    }
    try {
      await this.wire.ask(unit, writeOneRequest(table, register, only), patienceMs);
    } catch (error) {
      if (!hasReason(error, 'illegal-function')) throw error;
      await this.wire.ask(unit, writeManyRequest(table, register, words), patienceMs);
      this.withoutWriteOne.add(unit);
    }
  }
}
