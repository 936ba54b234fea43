import { capitalised } from './names';

// The descriptions are worded once, and put into n8n's house style here.

const SMALL_WORDS = new Set(
  'a an and as at but by for if in of on or per the to via when'.split(' '),
);
const UNIT_NAMES: Record<string, string> = {
  ms: 'milliseconds',
  s: 'seconds',
  min: 'minutes',
  h: 'hours',
};
/** n8n's lists are in alphabetical order from this length. */
const SORTED_FROM = 5;

/** n8n's style for labels. Words that are not plain lower case, like `km/h`, stay as they are. */
export function titleCase(label: string): string {
  return withIds(label).replace(/(?<=^|[ (-])[a-z][a-z'’]*(?=$|[ ,)-])/g, (word, at: number) => {
    const isInside = at > 0 && label[at + word.length] === ' ' && label[at - 1] === ' ';
    return isInside && SMALL_WORDS.has(word) ? word : capitalised(word);
  });
}

export function labelWithUnit(label: string, unit?: string): string {
  return titleCase(label) + (unit ? ` (${titleCase(UNIT_NAMES[unit] ?? unit)})` : '');
}

/** n8n shows descriptions as HTML. */
export function asHtml(text: string): string {
  return text
    .replaceAll('&', '&amp;')
    .replaceAll('<', '&lt;')
    .replaceAll('>', '&gt;')
    .split('`')
    .map((part, at) => (at % 2 === 1 ? `<code>${part}</code>` : withIds(part)))
    .join('');
}

/** A description of HTML sentences. In n8n, one that stands alone has no full stop. */
export function described(...sentences: (string | undefined)[]): { description?: string } {
  const text = sentences.filter(Boolean).join(' ');
  if (!text) return {};
  return { description: text.includes('. ') ? text : text.replace(/\.$/, '') };
}

export function inListOrder<Option extends { name: string }>(options: Option[]): Option[] {
  if (options.length < SORTED_FROM) return options;
  return options.toSorted((a, b) => a.name.localeCompare(b.name));
}

function withIds(text: string): string {
  return text.replace(/\bid(s?)\b/g, 'ID$1');
}
