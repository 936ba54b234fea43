import { join } from 'node:path';
import { OptionError } from '../model/errors';
import type { Database } from './database';
import { SqliteDatabase } from './sqlite';

export const SQLITE_FILE = 'signalbox.db';

/** The store that `env` asks for. Nothing is touched until its first use. */
export function openDatabase(folder: string, env: NodeJS.ProcessEnv): Database {
  const durability = env.SIGNALBOX_DURABILITY || 'full';
  if (durability !== 'full' && durability !== 'normal') {
    throw new OptionError('SIGNALBOX_DURABILITY', `must be full or normal, not "${durability}"`);
  }
  return new SqliteDatabase(join(folder, SQLITE_FILE), durability);
}
