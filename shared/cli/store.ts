import { existsSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { SignalboxError } from '../model/errors';
import { Runtime } from '../runtime/runtime';
import { SQLITE_FILE } from '../store/open';

export const STORE_FLAG_HELP =
  "--store FOLDER   the host's user folder, or the signalbox folder in it (default: ~/.node-red or ~/.n8n)";

/** Opens the store that `--store` names, or the only one in a host's usual place. */
export async function withStore<Result>(
  folderFlag: string | undefined,
  work: (runtime: Runtime) => Promise<Result>,
): Promise<Result> {
  const log = { info: console.error, warn: console.error };
  const runtime = new Runtime({ folder: findStoreFolder(folderFlag), log });
  try {
    return await work(runtime);
  } finally {
    await runtime.close();
  }
}

export function findStoreFolder(folderFlag: string | undefined): string {
  const candidates = folderFlag
    ? [folderFlag, join(folderFlag, 'signalbox'), join(folderFlag, '.n8n', 'signalbox')]
    : [
        join(homedir(), '.node-red', 'signalbox'),
        join(process.env.N8N_USER_FOLDER ?? homedir(), '.n8n', 'signalbox'),
      ];
  // With PostgreSQL the folder has only the key file, or nothing.
  if (process.env.SIGNALBOX_DATABASE_URL) return candidates.findLast(existsSync) ?? '.';
  const [folder, another] = candidates.filter((it) => existsSync(join(it, SQLITE_FILE)));
  if (folder && !another) return folder;
  const problem = folder
    ? `There are stores in both ${folder} and ${another}.`
    : `There is no Signalbox store in ${candidates.join(' or ')}.`;
  throw new SignalboxError('no-store', `${problem} Name its folder with --store.`);
}
