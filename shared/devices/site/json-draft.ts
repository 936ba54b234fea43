import { isRecord } from '../../forms/options';
import { messageOf, OptionError } from '../../model/errors';
import { type Draft, Entry } from './entry';

export function draftOfJson(text: string): Draft {
  const top = entryAt('top level', parseJson(text));
  top.allowOnly(['farms', 'ncus', 'collectors', 'groups', 'profiles', 'statuses']);
  return {
    farms: top.has('farms') ? top.list('farms') : undefined,
    ncus: listed(top, 'ncus'),
    collectors: listed(top, 'collectors'),
    parameters: named('profiles', top.cells.profiles).flatMap(([profile, parameters]) =>
      named(`profiles.${profile}`, parameters).map(([name, cells]) => ({
        profile,
        name,
        entry: entryAt(`profiles.${profile}.${name}`, cells),
      })),
    ),
    groups: named('groups', top.cells.groups).map(
      ([name, members]) => new Entry(`groups.${name}`, { name, members }),
    ),
    statuses: named('statuses', top.cells.statuses).map(([name, cells]) => {
      const place = `statuses.${name}`;
      return new Entry(place, { ...entryAt(place, cells).cells, name });
    }),
  };
}

function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch (error) {
    throw new OptionError('Inventory', `is not valid JSON: ${messageOf(error)}`);
  }
}

function entryAt(place: string, value: unknown): Entry {
  if (isRecord(value) && !Array.isArray(value)) return new Entry(place, value);
  throw new OptionError(`Inventory, ${place}`, 'must be an object');
}

function listed(top: Entry, key: string): Entry[] {
  const items = top.cells[key] ?? [];
  if (!Array.isArray(items)) throw top.fault(`${key} must be a list`);
  return items.map((item, index) => entryAt(`${key}[${index}]`, item));
}

function named(place: string, value: unknown): [string, unknown][] {
  return Object.entries(entryAt(place, value ?? {}).cells);
}
