import { closeSync, mkdirSync, openSync } from 'node:fs';
import { dirname } from 'node:path';
import type { DatabaseSync, StatementSync } from 'node:sqlite';
import { SignalboxError } from '../model/errors';
import type { SqlValue, Transaction } from './database';
import { refuseNewerFormat } from './migrations';

/** `full` syncs every commit. `normal` survives a crash of the host, but not a power cut. */
export type Durability = 'full' | 'normal';

const MOST_STATEMENTS = 500;

/** One open SQLite file, with its prepared statements. */
export class SqliteConnection implements Omit<Transaction, 'afterCommit'> {
  private readonly handle: DatabaseSync;
  private readonly statements = new Map<string, StatementSync>();

  constructor(file: string, durability: Durability) {
    const sqlite = process.getBuiltinModule?.('node:sqlite');
    if (!sqlite) {
      throw new SignalboxError(
        'node-too-old',
        `Signalbox needs Node.js 22.13 or later, and this is ${process.version}.`,
      );
    }
    mkdirSync(dirname(file), { recursive: true, mode: 0o700 });
    // SQLite would make the file readable by everyone, and its journal takes the same mode.
    createPrivately(file);
    this.handle = new sqlite.DatabaseSync(file);
    try {
      refuseNewerFormat(this.storedFormat());
      this.handle.exec(`PRAGMA journal_mode = WAL; PRAGMA synchronous = ${durability};
        PRAGMA temp_store = MEMORY; PRAGMA journal_size_limit = 67108864`);
    } catch (error) {
      this.handle.close();
      throw error;
    }
  }

  async all<Row>(sql: string, parameters: readonly SqlValue[] = []): Promise<Row[]> {
    return this.prepared(sql).all(...parameters) as Row[];
  }

  async get<Row>(sql: string, parameters: readonly SqlValue[] = []): Promise<Row | undefined> {
    return this.prepared(sql).get(...parameters) as Row | undefined;
  }

  async run(sql: string, parameters: readonly SqlValue[] = []): Promise<number> {
    return Number(this.prepared(sql).run(...parameters).changes);
  }

  // A write transaction already has the whole file to itself.
  async lock(): Promise<void> {}

  execute(sql: string): void {
    this.prepared(sql).run();
  }

  close(): void {
    this.handle.close();
  }

  private storedFormat(): number {
    if (!this.prepared(`SELECT 1 FROM sqlite_schema WHERE name = 'migrations'`).get()) return 0;
    return Number(this.prepared('SELECT MAX(format) AS format FROM migrations').get()?.format);
  }

  private prepared(sql: string): StatementSync {
    let statement = this.statements.get(sql);
    if (!statement) {
      if (this.statements.size >= MOST_STATEMENTS) this.statements.clear();
      statement = this.handle.prepare(sql);
      this.statements.set(sql, statement);
    }
    return statement;
  }
}

// Never opens an existing file: closing any descriptor drops this process's locks on it.
function createPrivately(file: string): void {
  try {
    closeSync(openSync(file, 'wx', 0o600));
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'EEXIST') throw error;
  }
}
