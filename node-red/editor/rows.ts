import type { Control } from './control';
import { element } from './elements';
import { $ } from './red';

export interface RowsSettings<Item> {
  holder: HTMLElement;
  items: readonly Item[];
  /** A button under the list for each kind of new row. */
  additions: { label: string; item: Item }[];
  draw(item: Item, holder: HTMLElement): Control;
  changed: () => void;
}

/** Node-RED's own list widget, with a control in each row. Reads as the list of their values. */
export function rowsControl<Item>(settings: RowsSettings<Item>): Required<Omit<Control, 'input'>> {
  const { holder, items, additions, changed } = settings;
  const list = $(holder.appendChild(element('ol')));
  const controls = new Map<HTMLElement | undefined, Control>();
  const add = (item: Item): void => list.editableList('addItem', { item });

  list.editableList({
    height: 'auto',
    sortable: true,
    removable: true,
    scrollOnAdd: false,
    addButton: false,
    buttons: additions.map(({ label, item }) => ({
      label,
      icon: 'fa fa-plus',
      title: `Add a ${label}`,
      click() {
        add(item);
        changed();
      },
    })),
    addItem([row]: [HTMLElement], _at: number, { item }: { item: Item }) {
      controls.set(row, settings.draw(item, row));
    },
    removeItem: changed,
    sortItems: changed,
  });
  items.forEach(add);

  // A removed row stays in the list while it fades.
  const present = (): Control[] =>
    list
      .editableList('items')
      .toArray()
      .filter((row) => !row[0]?.closest('.red-ui-editableList-item-deleting'))
      .flatMap((row) => controls.get(row[0]) ?? []);
  return {
    read: () => present().map((control) => control.read()),
    problem: () =>
      present()
        .map((control) => control.problem?.())
        .find(Boolean),
    close: () => controls.forEach((control) => control.close?.()),
  };
}
