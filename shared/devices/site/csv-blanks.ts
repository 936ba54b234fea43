import type { Draft, Entry } from './entry';

/**
 * Refuses an empty cell whose default would give a wrong number or address. A read-back could not
 * tell, as it makes the same mistake. A sheet without the column has chosen the default.
 */
export function refuseBlanks({ parameters, ncus, collectors }: Draft, columns: Set<string>): void {
  const need = (entry: Entry, column: string, usual: string): void => {
    if (!columns.has(column) || entry.has(column)) return;
    throw entry.fault(`${column} is empty. Write ${usual} if that is meant`);
  };
  for (const { entry } of parameters) {
    const type = entry.text('type')?.toLowerCase() ?? '';
    if (type.endsWith('32')) need(entry, 'wordOrder', 'high-first');
    if (type === 'coil' || type === 'bit' || entry.has('values')) continue;
    need(entry, 'type', 'uint16');
    if (type !== 'float32') need(entry, 'scale', '1');
  }
  const parents = new Set(collectors.map((collector) => collector.text('ncu')));
  for (const ncu of ncus) {
    if (ncu.has('children') || parents.has(ncu.text('name'))) need(ncu, 'base', '0');
  }
}
