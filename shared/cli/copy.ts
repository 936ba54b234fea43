import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { SECOND } from '../model/clock';
import { SignalboxError } from '../model/errors';
import { copyStore } from '../store/copy';
import type { Reader } from '../store/database';
import { openDatabase } from '../store/open';
import { KEY_FILE, Vault } from '../store/vault';
import { findStoreFolder, STORE_FLAG_HELP } from './store';

/** Longer than the gap between a host's heartbeats. */
const QUIET_SECONDS = 5;

const USAGE = `Usage: signalbox copy [URL] [--store FOLDER]

Copies a SQLite store into an empty PostgreSQL store. Stop the host first.
URL is postgres://user:password@host:5432/database (default: SIGNALBOX_DATABASE_URL).

  ${STORE_FLAG_HELP}`;

export async function run(args: string[]): Promise<number> {
  const { values, positionals } = parseArgs({
    args,
    allowPositionals: true,
    options: { store: { type: 'string' }, help: { type: 'boolean', short: 'h' } },
  });
  const [url = process.env.SIGNALBOX_DATABASE_URL, extra] = positionals;
  if (values.help || !url || extra) {
    console[values.help ? 'log' : 'error'](USAGE);
    return values.help ? 0 : 2;
  }
  // Here it names the target, not the store to look for.
  delete process.env.SIGNALBOX_DATABASE_URL;
  const folder = findStoreFolder(values.store);
  const source = openDatabase(folder, {});
  const target = openDatabase(folder, { ...process.env, SIGNALBOX_DATABASE_URL: url });
  try {
    await requireStoppedHost(source);
    await requireKey(source, folder);
    const counts = await copyStore(source, target);
    const rows = [...counts.values()].reduce((sum, count) => sum + count, 0);
    console.log(`Copied ${rows} rows, with ${counts.get('runs')} runs, from ${folder}.`);
  } finally {
    await Promise.all([source.close(), target.close()]);
  }
  const key = process.env.SIGNALBOX_KEY
    ? 'as it is here'
    : `to the text in ${join(folder, KEY_FILE)}`;
  console.log(`For every process, set SIGNALBOX_DATABASE_URL, and set SIGNALBOX_KEY ${key}.`);
  return 0;
}

/** Events that a running host went on accepting would be acknowledged and left behind. */
async function requireStoppedHost(source: Reader): Promise<void> {
  const other = await source.get<{ pid: number }>('SELECT pid FROM processes WHERE seen_at > ?', [
    Date.now() - QUIET_SECONDS * SECOND,
  ]);
  if (!other) return;
  throw new SignalboxError(
    'store-in-use',
    `Process ${other.pid} is using the store. Stop the host and wait ${QUIET_SECONDS} seconds, so that no event is left behind.`,
  );
}

/** The target is bound to the first key that it sees, which must be the one that fits the secrets. */
async function requireKey(source: Reader, folder: string): Promise<void> {
  const node = await source.get<{ sealed: string }>(
    'SELECT sealed_options AS sealed FROM nodes ORDER BY seen_at DESC LIMIT 1',
  );
  if (!node) return;
  if (!process.env.SIGNALBOX_KEY && !existsSync(join(folder, KEY_FILE))) {
    throw new SignalboxError(
      'no-key',
      'The store has no key file. Set SIGNALBOX_KEY as its host does.',
    );
  }
  new Vault(folder, process.env.SIGNALBOX_KEY).open(node.sealed);
}
