import type { Connection, Fields, LookupField } from '../forms/fields';
import type * as lookups from './site/lookups';
import { siteConnection, type SiteSettings } from './site-connection';

export type TargetType = 'collector' | 'device-group' | 'farm' | 'ncu' | 'ncu-children';

export interface SiteOption {
  site: Connection<SiteSettings>;
}

export interface TargetOptions {
  targetType: TargetType;
  targetFrom: 'fixed' | 'event';
  target: string;
  targetField: string;
}

/** The editor's list for a field, from the inventory. */
export function choicesFrom(list: keyof typeof lookups): LookupField['choices'] {
  return async (options) => (await import('./site/lookups'))[list](options);
}

export const siteField: Fields<SiteOption> = {
  site: { kind: 'connection', label: 'Site', default: null, type: siteConnection, required: true },
};

export const FIXED_OR_EVENT = [
  { value: 'fixed', label: 'This node' },
  { value: 'event', label: 'A field of the event' },
] as const;

export const targetNameField: LookupField = {
  kind: 'lookup',
  label: 'Target',
  default: '',
  required: true,
  dependsOn: ['site', 'targetType'],
  choices: choicesFrom('targetChoices'),
  hint: 'One name, several parted by commas, or `*` for all.',
};

export const targetFields = {
  targetType: {
    kind: 'choice',
    label: 'Target type',
    default: 'collector',
    choices: [
      { value: 'collector', label: 'Collector' },
      { value: 'device-group', label: 'Device group' },
      { value: 'farm', label: 'Farm', hint: 'Every collector of the farm.' },
      { value: 'ncu', label: 'NCU', hint: "The NCU's own registers." },
      { value: 'ncu-children', label: 'Children of an NCU' },
    ],
  },
  targetFrom: { kind: 'choice', label: 'Target from', default: 'fixed', choices: FIXED_OR_EVENT },
  target: { ...targetNameField, showIf: { targetFrom: ['fixed'] } },
  targetField: {
    kind: 'text',
    label: 'Target field',
    default: 'payload.target',
    required: true,
    showIf: { targetFrom: ['event'] },
    hint: "Holds a name or a list of names. An event that belongs to a farm reaches only that farm's devices.",
  },
} satisfies Fields<TargetOptions>;
