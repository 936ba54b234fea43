import type { INodeParameters, INodeProperties } from 'n8n-workflow';
import type { ConditionsField } from '../../shared/forms/fields';
import { splitList } from '../../shared/forms/options';
import {
  type Comparison,
  type ConditionSpec,
  type Operator,
  OPERATOR_LABELS,
  OPERATORS,
  type Threshold,
} from '../../shared/model/condition-spec';
import { OptionError } from '../../shared/model/errors';
import { asHtml, titleCase } from './wording';

/** n8n's forms cannot refer to themselves, so groups nest to a fixed depth. */
const DEEPEST_GROUP = 2;
const NUMERIC: Operator[] = ['gt', 'gte', 'lt', 'lte'];
const EITHER: Operator[] = ['eq', 'neq', 'in'];
const TEXTUAL: Operator[] = ['contains', 'regex'];

type Match = 'all' | 'any' | 'none';

interface ComparisonRow {
  field?: string;
  operator?: Operator;
  valueType?: 'number' | 'text' | 'boolean';
  value?: unknown;
  min?: number;
  max?: number;
  unit?: string;
  over?: 'any' | 'all';
}

interface GroupRow {
  match?: Match;
  members?: { comparison?: ComparisonRow[]; group?: GroupRow[] };
}

const when = (...operators: Operator[]): Pick<INodeProperties, 'displayOptions'> => ({
  displayOptions: { show: { operator: operators } },
});

const comparisonProperties: INodeProperties[] = [
  {
    displayName: 'Field',
    name: 'field',
    type: 'string',
    default: 'payload.value',
    requiresDataPath: 'single',
    description: asHtml('A path in the item. `[*]` stands for every element of a list.'),
  },
  {
    displayName: 'Operator',
    name: 'operator',
    type: 'options',
    default: 'gt',
    options: OPERATORS.map((value) => ({ name: titleCase(OPERATOR_LABELS[value]), value })),
  },
  {
    displayName: 'Compare As',
    name: 'valueType',
    type: 'options',
    default: 'text',
    options: [
      { name: 'Text', value: 'text' },
      { name: 'Number', value: 'number' },
      { name: 'True or False', value: 'boolean' },
    ],
    ...when(...EITHER),
  },
  {
    displayName: 'Value',
    name: 'value',
    type: 'string',
    default: '',
    description: 'For "Is One Of", part the values with commas',
    ...when(...NUMERIC, ...EITHER, ...TEXTUAL),
  },
  { displayName: 'From', name: 'min', type: 'number', default: 0, ...when('between') },
  { displayName: 'To', name: 'max', type: 'number', default: 0, ...when('between') },
  {
    displayName: 'Unit',
    name: 'unit',
    type: 'string',
    default: '',
    placeholder: 'e.g. km/h',
    description: "The unit of the threshold. The item's value is converted to it.",
    ...when(...NUMERIC, 'between', ...EITHER),
  },
  {
    displayName: 'Elements That Must Match',
    name: 'over',
    type: 'options',
    default: 'any',
    options: [
      { name: 'Any', value: 'any' },
      { name: 'All', value: 'all' },
    ],
    displayOptions: { show: { field: [{ _cnd: { includes: '[*]' } }] } },
  },
];

function groupProperties(depth: number): INodeProperties[] {
  const groups = depth < DEEPEST_GROUP ? [groupProperties(depth + 1)] : [];
  return [
    {
      displayName: 'Match',
      name: 'match',
      type: 'options',
      default: 'all',
      options: [
        { name: 'All of These', value: 'all' },
        { name: 'Any of These', value: 'any' },
        { name: 'None of These', value: 'none' },
      ],
    },
    {
      displayName: 'Comparisons',
      name: 'members',
      type: 'fixedCollection',
      typeOptions: { multipleValues: true },
      placeholder: groups.length > 0 ? 'Add Comparison or Group' : 'Add Comparison',
      default: {},
      options: [
        { displayName: 'Comparison', name: 'comparison', values: comparisonProperties },
        ...groups.map((values) => ({ displayName: 'Group', name: 'group', values })),
      ],
    },
  ];
}

export function conditionsProperties(name: string, field: ConditionsField): INodeProperties {
  return {
    displayName: titleCase(field.label),
    name,
    type: 'fixedCollection',
    placeholder: 'Add Conditions',
    default: conditionsParameter(field.default),
    ...(field.hint && { description: asHtml(field.hint) }),
    options: [{ displayName: 'Rule', name: 'rule', values: groupProperties(0) }],
  };
}

export function conditionsOf(parameter: unknown, place: string): ConditionSpec {
  return specOfGroup((parameter as { rule?: GroupRow } | undefined)?.rule ?? {}, place);
}

export function conditionsParameter(spec: ConditionSpec): INodeParameters {
  return { rule: groupRowOf(spec) as INodeParameters };
}

function specOfGroup({ match = 'all', members = {} }: GroupRow, place: string): ConditionSpec {
  const specs = [
    ...(members.comparison ?? []).map((row, at) =>
      comparisonOf(row, `${place}, comparison ${at + 1}`),
    ),
    ...(members.group ?? []).map((row, at) => specOfGroup(row, `${place}, group ${at + 1}`)),
  ];
  if (match === 'none') return { not: { any: specs } };
  return match === 'all' ? { all: specs } : { any: specs };
}

function comparisonOf(row: ComparisonRow, place: string): Comparison {
  const { field = '', operator = 'gt', value = '', min, max, unit, over } = row;
  const base = { field, operator, ...(over === 'all' && { over }) };
  if (operator === 'exists') return base;
  if (operator === 'between') return { ...base, min, max, ...(unit && { unit }) };
  const chosen = EITHER.includes(operator) ? (row.valueType ?? 'text') : 'text';
  const type = NUMERIC.includes(operator) ? 'number' : chosen;
  const read = (item: unknown): Threshold => thresholdOf(item, type, place);
  const list = (): unknown[] => (Array.isArray(value) ? value : splitList(String(value)));
  return {
    ...base,
    value: operator === 'in' ? list().map(read) : read(value),
    ...(unit && type === 'number' && { unit }),
  };
}

function thresholdOf(value: unknown, type: ComparisonRow['valueType'], place: string): Threshold {
  const text = String(value);
  if (type === 'text') return text;
  if (type === 'boolean') {
    if (text === 'true' || text === 'false') return text === 'true';
    throw new OptionError(place, `must be true or false, not "${text}"`);
  }
  if (text.trim() !== '' && Number.isFinite(Number(text))) return Number(text);
  throw new OptionError(place, `must be a number, not "${text}"`);
}

function groupRowOf(spec: ConditionSpec): GroupRow {
  if ('all' in spec) return groupRow('all', spec.all);
  if ('any' in spec) return groupRow('any', spec.any);
  if ('not' in spec) return groupRow('none', 'any' in spec.not ? spec.not.any : [spec.not]);
  return groupRow('all', [spec]);
}

function groupRow(match: Match, specs: ConditionSpec[]): GroupRow {
  const comparison = specs.filter((spec) => 'field' in spec).map(comparisonRowOf);
  const group = specs.filter((spec) => !('field' in spec)).map(groupRowOf);
  return {
    match,
    members: { ...(comparison.length > 0 && { comparison }), ...(group.length > 0 && { group }) },
  };
}

function comparisonRowOf({ value, ...rest }: Comparison): ComparisonRow {
  if (value === undefined) return rest;
  const values = [value].flat();
  const type = typeof values[0];
  const valueType = type === 'number' || type === 'boolean' ? type : 'text';
  return {
    ...rest,
    ...(EITHER.includes(rest.operator) && { valueType }),
    value: values.join(', '),
  };
}
