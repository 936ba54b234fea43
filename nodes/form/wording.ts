import { capitalised } from './names';

const SMALL_WORDS = new Set(
  'a an and as at but by for if in of on or per the to via when'.split(' '),
);

/** n8n's style for labels. Words that are not plain lower case, like `km/h`, stay as they are. */
export function titleCase(label: string): string {
  return label
    .split(' ')
    .map((word, at, words) => {
      const isSmall = SMALL_WORDS.has(word) && at > 0 && at < words.length - 1;
      return isSmall || !/^[a-z][a-z'-]*,?$/.test(word)
        ? word
        : word.split('-').map(capitalised).join('-');
    })
    .join(' ');
}

/** n8n shows descriptions as HTML. */
export function asHtml(text: string): string {
  return text
    .replaceAll('&', '&amp;')
    .replaceAll('<', '&lt;')
    .replaceAll('>', '&gt;')
    .replace(/`([^`]+)`/g, '<code>$1</code>');
}
