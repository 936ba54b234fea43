import type { ListField, Fields } from '../forms/fields';
import type { StepDescription } from '../runtime/node';

export interface NamedFilter {
  name: string;
  template: string;
}

export interface FilterOptions {
  filters: NamedFilter[];
  shop: string;
  onFilterError: 'pass' | 'skip';
}

const filters: ListField = {
  kind: 'list',
  label: 'Filters',
  rowLabel: 'filter',
  default: [],
  hint: 'An event is skipped when any one template renders `false`.',
  fields: {
    name: { kind: 'text', label: 'Name', default: '', placeholder: 'Bulk import' },
    template: {
      kind: 'code',
      language: 'liquid',
      label: 'Template',
      default: '',
      rows: 4,
      placeholder: '{% if event.topic == "customers/update" %}false{% endif %}',
      hint: 'Liquid that sees `event.topic`, `event.data` and `shop`.',
    },
  },
};

/** Shared by the Event Filter and by a source, which can filter before its flow starts. */
export const filterFields: Fields<FilterOptions> = {
  filters,
  shop: {
    kind: 'code',
    language: 'json',
    label: 'Shop',
    default: '',
    rare: true,
    rows: 3,
    placeholder: '{ "importing": true }',
    hint: 'A JSON object of your own that filters see as `shop`, and as `account`.',
  },
  onFilterError: {
    kind: 'choice',
    label: 'When a filter fails',
    default: 'pass',
    rare: true,
    hint: 'What happens to the event when a template fails while rendering. The failure is reported either way.',
    choices: [
      { value: 'pass', label: 'Let the event pass' },
      { value: 'skip', label: 'Skip the event' },
    ],
  },
};

export const filterNode: StepDescription<FilterOptions> = {
  kind: 'step',
  type: 'signalbox-filter',
  n8nName: 'eventFilter',
  title: 'Event Filter',
  summary: 'Skips the events for which a Liquid template renders false.',
  details: [
    'Filters run in order. The first that renders `false`, ignoring whitespace around it, sends the event to Skipped. Any other output, or none, lets it pass.',
    "Comparisons follow Shopify's Liquid: `nil < 5` is false, and comparing text with a number is an error. Unknown tags, filters and operators are refused before any event is handled.",
  ],
  inputs: [
    { field: 'topic', hint: 'Seen by templates as `event.topic`.' },
    { field: 'payload', hint: 'Seen by templates as `event.data`.' },
  ],
  outputs: [
    { label: 'Passed', hint: 'Events that no filter skipped.' },
    { label: 'Skipped', hint: "The rest, with the filter's name in `signalbox.filter.name`." },
  ],
  fields: filterFields,
  previewLabel: 'Dry-run match',
  load: async () => (await import('./filter-node')).filterBehaviour,
};
