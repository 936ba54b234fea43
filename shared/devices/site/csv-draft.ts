import { parse } from 'csv-parse/sync';
import { messageOf, OptionError } from '../../model/errors';
import { refuseBlanks } from './csv-blanks';
import { type Draft, Entry } from './entry';
import { PARAMETER_KEYS } from './profiles';

/** Columns, each with the key that JSON has for it. */
const NCU_COLUMNS = {
  ncu: 'name',
  farm: 'farm',
  link: 'link',
  timeoutMs: 'timeoutMs',
  ncuUnit: 'unit',
  ncuProfile: 'profile',
  addressing: 'addressing',
  base: 'base',
  stride: 'stride',
  children: 'children',
  childProfile: 'childProfile',
  firstUnit: 'firstUnit',
};
const COLLECTOR_COLUMNS = {
  collector: 'name',
  ncu: 'ncu',
  index: 'index',
  unit: 'unit',
  profile: 'profile',
  groups: 'groups',
  status: 'status',
};
const PARAMETER_COLUMNS = Object.fromEntries(PARAMETER_KEYS.map((key) => [key, key]));
const STATUS_COLUMNS = { status: 'name', next: 'next', commands: 'commands' };

const simplified = (heading: string): string => heading.toLowerCase().replace(/[\s_()-]/g, '');
const COLUMNS = Object.keys({
  ...NCU_COLUMNS,
  ...COLLECTOR_COLUMNS,
  parameter: '',
  ...PARAMETER_COLUMNS,
  ...STATUS_COLUMNS,
});
const COLUMN_BY_HEADING = new Map(COLUMNS.map((column) => [simplified(column), column]));
/** Any other unknown column is refused: a "Factor" that is passed over would mean a wrong write. */
const FOR_PEOPLE =
  /^(note|remark|comment|description|serial|location|latitude|longitude|manufacturer|model)/;
const DELIMITERS = [',', ';', '\t', '|'];

/** A row describes a parameter, a collector, an NCU or a status, by the first of these it names. */
export function draftOfCsv(text: string): Draft {
  const draft: Draft = { ncus: [], collectors: [], parameters: [], groups: [], statuses: [] };
  const ncus = new Map<string, Entry>();
  const { headed, rows, pointMayGroup } = readSheet(text);
  for (const { place, cells } of rows) {
    const row = new Entry(place, cells);
    const used = new Set<string>();
    const part = (columns: Record<string, string>): Entry => {
      const filled = Object.entries(columns).filter(([column]) => column in cells);
      for (const [column] of filled) used.add(column);
      const renamed = filled.map(([column, key]) => [key, cells[column]] as const);
      return new Entry(place, Object.fromEntries(renamed), pointMayGroup);
    };
    if (row.has('parameter')) {
      const names = part({ profile: 'profile', parameter: 'name' });
      const entry = part(PARAMETER_COLUMNS);
      draft.parameters.push({ profile: names.name('profile'), name: names.name(), entry });
    } else if (row.has('collector') || row.has('ncu')) {
      mergeNcu(ncus, row.name('ncu'), part(NCU_COLUMNS));
      if (row.has('collector')) draft.collectors.push(part(COLLECTOR_COLUMNS));
    } else if (row.has('status')) {
      draft.statuses.push(part(STATUS_COLUMNS));
    } else {
      throw row.fault('names no collector, ncu, parameter or status');
    }
    const stray = Object.keys(cells).find((column) => !used.has(column));
    if (stray) throw row.fault(`${stray} does not belong in this kind of row`);
  }
  draft.ncus.push(...ncus.values());
  refuseBlanks(draft, headed);
  return draft;
}

/** An NCU's columns may be filled in once, or repeated in each of its collectors' rows. */
function mergeNcu(ncus: Map<string, Entry>, name: string, row: Entry): void {
  const known = ncus.get(name) ?? row;
  for (const [key, value] of Object.entries(row.cells)) {
    if (known.has(key) && known.text(key) !== row.text(key)) {
      throw row.fault(
        `${key} of NCU "${name}" is "${row.text(key)}" here and "${known.text(key)}" in an earlier row`,
      );
    }
    known.cells[key] = value;
  }
  ncus.set(name, known);
}

function readSheet(text: string) {
  const lines = text.split(/\r\n|\r|\n/);
  const { delimiter, at } = findHeader(lines);
  const [header, ...records] = parseRecords(lines, at, delimiter);
  const columns = columnsOf(header?.record ?? [], at + 1);
  const rows = records.flatMap(({ record, info }) => {
    const place = `row ${info.lines}`;
    if (record.slice(columns.length).some((cell) => cell.trim())) {
      throw new OptionError(`Inventory, ${place}`, 'has more cells than the header has columns');
    }
    const stray = record.findIndex((cell, index) => cell.trim() && !header?.record[index]?.trim());
    if (stray >= 0) {
      throw new OptionError(`Inventory, ${place}`, `cell ${stray + 1} is under no heading`);
    }
    const filled = columns.flatMap((column, index) => {
      const cell = record[index]?.trim();
      return column && cell ? [[column, cell] as const] : [];
    });
    return filled.length === 0 ? [] : { place, cells: Object.fromEntries(filled) };
  });
  const headed = new Set(columns.flatMap((column) => column ?? []));
  return { headed, rows, pointMayGroup: delimiter !== ',' };
}

/** The header is the first line with these two columns: a title may stand above it. */
function findHeader(lines: string[]): { delimiter: string; at: number } {
  for (const [at, line] of lines.entries()) {
    for (const delimiter of DELIMITERS) {
      const headings = line.replaceAll('"', '').split(delimiter).map(simplified);
      if (headings.includes('ncu') && headings.includes('link')) return { delimiter, at };
    }
  }
  throw new OptionError(
    'Inventory',
    'is neither JSON nor CSV with a header row that has the columns "ncu" and "link"',
  );
}

function parseRecords(lines: string[], from: number, delimiter: string) {
  const body = lines.map((line, index) => (index < from ? '' : line)).join('\n');
  try {
    return parse(body, {
      delimiter,
      info: true,
      trim: true,
      skip_empty_lines: true,
      relax_column_count: true,
    }) as unknown as { record: string[]; info: { lines: number } }[];
  } catch (error) {
    throw new OptionError('Inventory', `is not valid CSV: ${messageOf(error)}`);
  }
}

function columnsOf(headings: string[], row: number): (string | undefined)[] {
  const header = new Entry(`row ${row}`, {});
  return headings.map((heading, index) => {
    const name = simplified(heading);
    if (name === '' || FOR_PEOPLE.test(name)) return undefined;
    const column = COLUMN_BY_HEADING.get(name);
    if (!column) {
      throw header.fault(
        `"${heading}" is not one of the columns ${COLUMNS.join(', ')}. To keep a column of your own, start its heading with "note"`,
      );
    }
    if (headings.findIndex((other) => simplified(other) === name) !== index) {
      throw header.fault(`the column "${heading}" is there twice`);
    }
    return column;
  });
}
