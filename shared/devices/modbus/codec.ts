import { SignalboxError } from '../../model/errors';
import type { Parameter, ValueType } from '../site/site';

const RANGES: Record<Exclude<ValueType, 'float32'>, [number, number]> = {
  int16: [-0x8000, 0x7fff],
  uint16: [0, 0xffff],
  int32: [-0x80000000, 0x7fffffff],
  uint32: [0, 0xffffffff],
  coil: [0, 1],
  bit: [0, 1],
};

/** How many registers or coils a value takes. */
export function widthOf({ type }: Pick<Parameter, 'type'>): 1 | 2 {
  return type.endsWith('32') ? 2 : 1;
}

export function checkRange({ name, min, max }: Parameter, value: number): void {
  if (min !== undefined && value < min) {
    throw new SignalboxError('out-of-range', `${value} is below the minimum of ${name}, ${min}`);
  }
  if (max !== undefined && value > max) {
    throw new SignalboxError('out-of-range', `${value} is above the maximum of ${name}, ${max}`);
  }
}

/** The words to write; for a coil or a bit, one 0 or 1. Never rounds a value to make it fit. */
export function encodeValue(parameter: Parameter, value: number): number[] {
  checkRange(parameter, value);
  const { name, type, scale } = parameter;
  const unfit = (why: string): SignalboxError =>
    new SignalboxError('not-representable', `${value} does not fit ${name}: ${why}`);
  const exact = value / scale;
  const bytes = Buffer.alloc(4);
  if (type === 'float32') {
    const nearest = Math.fround(exact);
    const isLost = nearest !== exact && (Number.isInteger(exact) || nearest === 0);
    if (!Number.isFinite(nearest) || isLost) throw unfit('a float32 cannot hold it');
    bytes.writeFloatBE(nearest + 0);
  } else {
    const raw = Math.round(exact);
    const [least, most] = RANGES[type];
    if (!(raw >= least && raw <= most)) {
      throw unfit(`its ${type} holds ${tidy(least * scale)} to ${tidy(most * scale)}`);
    }
    // Only the error of the division is forgiven: 0.3 / 0.1 is 2.9999999999999996.
    if (Math.abs(exact - raw) > 1e-9 + Math.abs(raw) * 1e-14) {
      throw unfit(scale === 1 ? 'it takes whole numbers' : `it moves in steps of ${scale}`);
    }
    bytes.writeUInt32BE(raw >>> 0);
  }
  const [high, low] = [bytes.readUInt16BE(0), bytes.readUInt16BE(2)];
  if (widthOf(parameter) === 1) return [low];
  return parameter.wordOrder === 'high-first' ? [high, low] : [low, high];
}

/** The value in `words`, or `undefined` where the device says that it has none. */
export function decodeValue(parameter: Parameter, words: number[]): number | undefined {
  const raw = rawNumber(parameter, words);
  if (!Number.isFinite(raw) || raw === parameter.noValue) return undefined;
  return tidy(raw * parameter.scale);
}

function rawNumber({ type, wordOrder }: Parameter, [first = 0, second = 0]: number[]): number {
  if (widthOf({ type }) === 1) return type === 'int16' ? (first << 16) >> 16 : first;
  const whole = wordOrder === 'high-first' ? (first << 16) | second : (second << 16) | first;
  if (type !== 'float32') return type === 'int32' ? whole : whole >>> 0;
  const float = new Float32Array(Int32Array.of(whole).buffer)[0] ?? NaN;
  // The shortest decimal that is the same float: 12.7, not 12.699999809265137.
  const spellings = [6, 7, 8, 9].map((digits) => Number(float.toPrecision(digits)));
  return spellings.find((spelling) => Math.fround(spelling) === float) ?? float;
}

function tidy(number: number): number {
  return Number(number.toPrecision(15));
}
