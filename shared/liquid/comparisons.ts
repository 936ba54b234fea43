import { type LiteralToken, Tokenizer, toValue } from 'liquidjs';
import { textOf } from './output';

// Shopify's rules, which are Ruby's. liquidjs uses JavaScript's, where `nil < 5` and `"2" > 1` are true.

type Compare = (left: unknown, right: unknown) => boolean;

/** The words `empty` and `blank`, as liquidjs evaluates them, and the test that each stands for. */
const EMPTINESS_WORDS = new Map<unknown, (value: unknown) => boolean>([
  [(new Tokenizer('empty').readValue() as LiteralToken).content, isEmpty],
  [(new Tokenizer('blank').readValue() as LiteralToken).content, isBlank],
]);

export function isTruthy(written: unknown): boolean {
  const value = plain(written);
  return value !== null && value !== false;
}

export function equals(left: unknown, right: unknown): boolean {
  const [leftWord, rightWord] = [EMPTINESS_WORDS.get(left), EMPTINESS_WORDS.get(right)];
  if (leftWord && rightWord) return false;
  if (leftWord) return leftWord(plain(right));
  if (rightWord) return rightWord(plain(left));
  return same(plain(left), plain(right));
}

export const COMPARISONS: Record<string, Compare> = {
  '==': equals,
  '!=': (left, right) => !equals(left, right),
  '<>': (left, right) => !equals(left, right),
  '<': ordered((left, right) => left < right),
  '<=': ordered((left, right) => left <= right),
  '>': ordered((left, right) => left > right),
  '>=': ordered((left, right) => left >= right),
  contains(left, right) {
    const [whole, part] = [plain(left), plain(right)];
    if (!isTruthy(part)) return false;
    if (typeof whole === 'string') return whole.includes(textOf(part));
    if (Array.isArray(whole)) return whole.some((item) => same(plain(item), part));
    return isObject(whole) && typeof part === 'string' && Object.hasOwn(whole, part);
  },
};

function ordered(holds: (left: number | string, right: number | string) => boolean): Compare {
  return (writtenLeft, writtenRight) => {
    if (EMPTINESS_WORDS.get(writtenLeft) || EMPTINESS_WORDS.get(writtenRight)) return false;
    const [left, right] = [plain(writtenLeft), plain(writtenRight)];
    if (!hasOrder(left) || !hasOrder(right)) return false;
    if (typeof left === typeof right) return holds(left, right);
    throw new Error('text cannot be compared with a number; convert it first, with "| plus: 0"');
  };
}

function hasOrder(value: unknown): value is number | string {
  return typeof value === 'number' || typeof value === 'string';
}

function isEmpty(value: unknown): boolean {
  if (Array.isArray(value)) return value.length === 0;
  return value === '' || (isObject(value) && Object.keys(value).length === 0);
}

function isBlank(value: unknown): boolean {
  return !isTruthy(value) || isEmpty(typeof value === 'string' ? value.trim() : value);
}

function same(left: unknown, right: unknown): boolean {
  if (left === right) return true;
  if (!isObject(left) || !isObject(right)) return false;
  if (Array.isArray(left) !== Array.isArray(right)) return false;
  const keys = Object.keys(left);
  return (
    keys.length === Object.keys(right).length &&
    keys.every((key) => Object.hasOwn(right, key) && same(plain(left[key]), plain(right[key])))
  );
}

function plain(written: unknown): unknown {
  return (toValue(written) as unknown) ?? null;
}

function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null;
}
