type Child = Node | string | false | undefined;

/** An element. Children that are strings stay text, whatever they hold. */
export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  properties: Partial<HTMLElementTagNameMap[Tag]> = {},
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children.filter((child) => child !== false && child !== undefined));
  return made;
}

export function block(className: string, ...children: Child[]): HTMLDivElement {
  return element('div', { className }, ...children);
}

/** The text of a description, with `code` in backticks. */
export function prose(text = ''): (Node | string)[] {
  return text.split('`').map((part, at) => (at % 2 === 1 ? element('code', {}, part) : part));
}

export function icon(name: string): HTMLElement {
  return element('i', { className: `fa fa-${name}`, ariaHidden: 'true' });
}

export function button(iconName: string, label: string, onclick: () => void): HTMLButtonElement {
  const properties = { type: 'button', className: 'red-ui-button', onclick } as const;
  return element('button', properties, icon(iconName), label && ` ${label}`);
}

export function select(
  choices: readonly { value: string; label: string }[],
  chosen: string,
): HTMLSelectElement {
  // A value from a newer release, or an environment variable, must survive opening the dialog.
  const isKnown = choices.some(({ value }) => value === chosen);
  const all = isKnown ? choices : [...choices, { value: chosen, label: chosen }];
  const options = all.map(({ value, label }) => element('option', { value }, label));
  return Object.assign(element('select', {}, ...options), { value: chosen });
}

/** What a text box shows for a stored value. */
export function asText(value: unknown): string {
  return typeof value === 'string' ? value : value === null ? '' : (JSON.stringify(value) ?? '');
}
