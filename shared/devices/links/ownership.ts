import { Presence } from '../../runtime/presence';
import type { Runtime } from '../../runtime/runtime';
import type { Reader } from '../../store/database';
import { lockLink } from '../commands/setpoint-table';

// One process at a time talks on a link, and it writes for all. That gives their writes one order,
// and suits a serial port or a device that takes a single connection.

export interface LinkRow {
  revision: number;
  owner: string | null;
  wanted_by: string | null;
}

export function readLinkRow(reader: Reader, endpoint: string): Promise<LinkRow | undefined> {
  return reader.get('SELECT revision, owner, wanted_by FROM links WHERE endpoint = ?', [endpoint]);
}

/** Takes the link unless a live process has it. With `ask`, that one hands it over when next idle. */
export async function claimLink(
  runtime: Runtime,
  endpoint: string,
  ask: boolean,
): Promise<boolean> {
  const presence = runtime.service(Presence);
  const isAnothers = async (reader: Reader): Promise<boolean> => {
    const owner = (await readLinkRow(reader, endpoint))?.owner ?? runtime.processId;
    return owner !== runtime.processId && (await presence.alive(reader)).includes(owner);
  };
  if (!ask && (await isAnothers(runtime.db))) return false;
  return runtime.db.transaction(async (tx) => {
    await lockLink(tx, endpoint);
    const claimant = await presence.claimant(tx);
    if (await isAnothers(tx)) {
      const wish = 'UPDATE links SET wanted_by = ? WHERE endpoint = ? AND wanted_by IS NULL';
      if (ask) await tx.run(wish, [claimant, endpoint]);
      return false;
    }
    await tx.run(
      `INSERT INTO links (endpoint, owner) VALUES (?, ?)
       ON CONFLICT (endpoint) DO UPDATE SET owner = excluded.owner,
         wanted_by = NULLIF(links.wanted_by, excluded.owner)`,
      [endpoint, claimant],
    );
    return true;
  });
}

/** Passes the link to the process that asked for it, or to none. */
export async function leaveLink({ db, processId }: Runtime, endpoint: string): Promise<void> {
  await db.transaction(async (tx) => {
    await lockLink(tx, endpoint);
    const which = [endpoint, processId];
    await tx.run('UPDATE links SET wanted_by = NULL WHERE endpoint = ? AND wanted_by = ?', which);
    await tx.run(
      'UPDATE links SET owner = wanted_by, wanted_by = NULL WHERE endpoint = ? AND owner = ?',
      which,
    );
  });
}
