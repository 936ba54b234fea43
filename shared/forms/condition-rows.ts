import {
  type Comparison,
  type ConditionSpec,
  type Operator,
  OPERATOR_LABELS,
  type Threshold,
} from '../model/condition-spec';
import { OptionError } from '../model/errors';
import { splitList } from './options';

// Conditions as the builders of both hosts hold them: groups of rows, with thresholds as typed.

export type Match = 'all' | 'any' | 'none';
export type ValueType = 'number' | 'text' | 'boolean';

export const MATCH_LABELS: Record<Match, string> = {
  all: 'All of these',
  any: 'Any of these',
  none: 'None of these',
};

/** `missing` is stored as `exists` with the value false. */
export type RowOperator = Operator | 'missing';
export const ROW_OPERATORS: Record<RowOperator, string> = {
  ...OPERATOR_LABELS,
  missing: 'does not exist',
};

export interface ComparisonRow {
  field?: string;
  operator?: RowOperator;
  valueType?: ValueType;
  value?: unknown;
  min?: unknown;
  max?: unknown;
  unit?: string;
  over?: 'any' | 'all';
}

/** What an operator's one value may be. */
export function valueTypesOf(operator: RowOperator): ValueType[] {
  if (['exists', 'missing', 'between'].includes(operator)) return [];
  if (operator === 'contains' || operator === 'regex') return ['text'];
  return ['eq', 'neq', 'in'].includes(operator) ? ['text', 'number', 'boolean'] : ['number'];
}

export function groupOf(spec: ConditionSpec): { match: Match; members: ConditionSpec[] } {
  if ('all' in spec) return { match: 'all', members: spec.all };
  if ('any' in spec) return { match: 'any', members: spec.any };
  if (!('not' in spec)) return { match: 'all', members: [spec] };
  return { match: 'none', members: 'any' in spec.not ? spec.not.any : [spec.not] };
}

export function specOfGroup(match: Match, members: ConditionSpec[]): ConditionSpec {
  if (match === 'none') return { not: { any: members } };
  return match === 'all' ? { all: members } : { any: members };
}

export function comparisonOf(row: ComparisonRow, place: string): Comparison {
  const { field = '', operator = 'gt', valueType = 'text', value = '', unit, over } = row;
  const elements = over === 'all' && { over };
  if (operator === 'missing') return { field, operator: 'exists', value: false, ...elements };
  const base = { field, operator, ...elements };
  if (operator === 'between') {
    const range = { min: numberOf(row.min, place), max: numberOf(row.max, place) };
    return { ...base, ...range, ...(unit && { unit }) };
  }
  const types = valueTypesOf(operator);
  const type = types.includes(valueType) ? valueType : types[0];
  if (!type) return base;
  const read = (item: unknown): Threshold => thresholdOf(item, type, place);
  const list = (): unknown[] => (Array.isArray(value) ? value : splitList(String(value)));
  return {
    ...base,
    value: operator === 'in' ? list().map(read) : read(value),
    ...(unit && type === 'number' && { unit }),
  };
}

export function comparisonRowOf({ value, ...rest }: Comparison): ComparisonRow {
  if (rest.operator === 'exists') return value === false ? { ...rest, operator: 'missing' } : rest;
  if (value === undefined) return rest;
  const values = [value].flat();
  const type = typeof values[0];
  const valueType = type === 'number' || type === 'boolean' ? type : 'text';
  const hasChoice = valueTypesOf(rest.operator).length > 1;
  return { ...rest, ...(hasChoice && { valueType }), value: values.join(', ') };
}

function thresholdOf(value: unknown, type: ValueType, place: string): Threshold {
  if (type === 'number') return numberOf(value, place);
  const text = String(value);
  if (type === 'text') return text;
  if (text === 'true' || text === 'false') return text === 'true';
  throw new OptionError(place, `must be true or false, not "${text}"`);
}

function numberOf(value: unknown, place: string): number {
  const text = String(value);
  if (text.trim() !== '' && Number.isFinite(Number(text))) return Number(text);
  throw new OptionError(place, `must be a number, not "${text}"`);
}
