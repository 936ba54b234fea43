import type { INodeParameters, INodeProperties } from 'n8n-workflow';
import {
  comparisonOf,
  type ComparisonRow,
  comparisonRowOf,
  groupOf,
  type Match,
  MATCH_LABELS,
  specOfGroup,
} from '../../shared/forms/condition-rows';
import type { ConditionsField } from '../../shared/forms/fields';
import {
  type ConditionSpec,
  type Operator,
  OPERATOR_LABELS,
  OPERATORS,
} from '../../shared/model/condition-spec';
import { asHtml, described, inListOrder, titleCase } from './wording';

/** n8n's forms cannot refer to themselves, so groups nest to a fixed depth. */
const DEEPEST_GROUP = 2;
const NUMERIC: Operator[] = ['gt', 'gte', 'lt', 'lte'];
const EITHER: Operator[] = ['eq', 'neq', 'in'];
const TEXTUAL: Operator[] = ['contains', 'regex'];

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
    options: inListOrder(
      OPERATORS.map((value) => ({ name: titleCase(OPERATOR_LABELS[value]), value })),
    ),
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
      options: Object.entries(MATCH_LABELS).map(([value, label]) => ({
        name: titleCase(label),
        value,
      })),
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
    ...described(asHtml(field.hint ?? '')),
    options: [{ displayName: 'Rule', name: 'rule', values: groupProperties(0) }],
  };
}

export function conditionsOf(parameter: unknown, place: string): ConditionSpec {
  return specOfRow((parameter as { rule?: GroupRow } | undefined)?.rule ?? {}, place);
}

export function conditionsParameter(spec: ConditionSpec): INodeParameters {
  return { rule: groupRowOf(spec) as INodeParameters };
}

function specOfRow({ match = 'all', members = {} }: GroupRow, place: string): ConditionSpec {
  return specOfGroup(match, [
    ...(members.comparison ?? []).map((row, at) =>
      comparisonOf(row, `${place}, comparison ${at + 1}`),
    ),
    ...(members.group ?? []).map((row, at) => specOfRow(row, `${place}, group ${at + 1}`)),
  ]);
}

function groupRowOf(spec: ConditionSpec): GroupRow {
  const { match, members } = groupOf(spec);
  const comparison = members.filter((member) => 'field' in member).map(comparisonRowOf);
  const group = members.filter((member) => !('field' in member)).map(groupRowOf);
  return {
    match,
    members: { ...(comparison.length > 0 && { comparison }), ...(group.length > 0 && { group }) },
  };
}
