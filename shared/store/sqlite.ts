import { setImmediate as nextTurn, setTimeout as wait } from 'node:timers/promises';
import { SignalboxError, StoreUnavailableError } from '../model/errors';
import type { Database, SqlValue, Transaction } from './database';
import { migrate } from './migrations';
import { type Durability, SqliteConnection } from './sqlite-connection';

interface Job {
  work(tx: Transaction): Promise<unknown>;
  resolve(result: unknown): void;
  reject(error: unknown): void;
}

const SQLITE_TYPES = { serialKey: 'INTEGER PRIMARY KEY AUTOINCREMENT' };
/** Keeps one commit short enough that the host's other work is not held up. */
const MOST_JOBS_PER_COMMIT = 256;
const BUSY_PATIENCE_MS = 5000;
const SQLITE_BUSY = 5;
/** Result codes that blame a statement: error, too big, constraint, mismatch, range. */
const STATEMENT_FAULTS = new Set([1, 18, 19, 20, 25]);

/** Gathers the transactions of one event-loop turn into one commit, and so one sync to disk. */
export class SqliteDatabase implements Database {
  readonly dialect = 'sqlite';
  private opening?: Promise<SqliteConnection>;
  private readonly waiting: Job[] = [];
  private draining?: Promise<void>;
  private committing?: Promise<unknown>;
  private closed = false;

  constructor(
    readonly file: string,
    private readonly durability: Durability = 'full',
  ) {}

  all<Row>(sql: string, parameters?: readonly SqlValue[]): Promise<Row[]> {
    return this.read((connection) => connection.all<Row>(sql, parameters));
  }

  get<Row>(sql: string, parameters?: readonly SqlValue[]): Promise<Row | undefined> {
    return this.read((connection) => connection.get<Row>(sql, parameters));
  }

  transaction<Result>(work: (tx: Transaction) => Promise<Result>): Promise<Result> {
    return new Promise((resolve, reject) => {
      if (this.closed) throw new StoreUnavailableError('it is closed');
      this.waiting.push({ work, resolve, reject });
      this.draining ??= this.drain();
    });
  }

  async close(): Promise<void> {
    this.closed = true;
    await this.draining;
    const opening = this.opening;
    this.opening = undefined;
    (await opening?.catch(() => undefined))?.close();
  }

  private async read<Result>(
    query: (connection: SqliteConnection) => Promise<Result>,
  ): Promise<Result> {
    if (this.closed) throw new StoreUnavailableError('it is closed');
    const connection = await this.connect();
    // The connection is shared, and a read must not see a commit that may yet fail.
    while (this.committing) await this.committing;
    try {
      return await query(connection);
    } catch (error) {
      throw blamesStore(error) ? new StoreUnavailableError(error) : error;
    }
  }

  /** A failed attempt is forgotten, so that the store comes back when its disk does. */
  private connect(): Promise<SqliteConnection> {
    return (this.opening ??= this.open().catch((error: unknown) => {
      this.opening = undefined;
      throw error instanceof SignalboxError ? error : new StoreUnavailableError(error);
    }));
  }

  private async open(): Promise<SqliteConnection> {
    const connection = await whenNotBusy(() => new SqliteConnection(this.file, this.durability));
    try {
      await whenNotBusy(() => connection.execute('BEGIN IMMEDIATE'));
      await migrate(transactionOn(connection, []), SQLITE_TYPES);
      connection.execute('COMMIT');
      return connection;
    } catch (error) {
      connection.close();
      throw error;
    }
  }

  private async drain(): Promise<void> {
    while (this.waiting.length > 0) {
      await nextTurn();
      const jobs = this.waiting.splice(0, MOST_JOBS_PER_COMMIT);
      try {
        const connection = await this.connect();
        await whenNotBusy(() => connection.execute('BEGIN IMMEDIATE'));
        const commit = commitTogether(connection, jobs);
        this.committing = commit.catch(() => undefined);
        const effects = await commit.finally(() => (this.committing = undefined));
        for (const effect of effects) effect();
      } catch (error) {
        const fault = error instanceof SignalboxError ? error : new StoreUnavailableError(error);
        for (const job of jobs) job.reject(fault);
      }
    }
    this.draining = undefined;
  }
}

/** Runs each job under a savepoint, so one that throws spoils no other. Returns what to do next. */
async function commitTogether(connection: SqliteConnection, jobs: Job[]): Promise<(() => void)[]> {
  const effects: (() => void)[] = [];
  const tx = transactionOn(connection, effects);
  try {
    for (const job of jobs) {
      const effectsBefore = effects.length;
      connection.execute('SAVEPOINT job');
      try {
        const result = await job.work(tx);
        effects.push(() => job.resolve(result));
      } catch (error) {
        if (blamesStore(error)) throw error;
        connection.execute('ROLLBACK TO job');
        effects.length = effectsBefore;
        job.reject(error);
      }
      connection.execute('RELEASE job');
    }
    connection.execute('COMMIT');
    return effects;
  } catch (error) {
    try {
      connection.execute('ROLLBACK');
    } catch {
      // After a full disk or an I/O error, SQLite has already rolled back.
    }
    throw error;
  }
}

function transactionOn(connection: SqliteConnection, effects: (() => void)[]): Transaction {
  return {
    all: (sql, parameters) => connection.all(sql, parameters),
    get: (sql, parameters) => connection.get(sql, parameters),
    run: (sql, parameters) => connection.run(sql, parameters),
    lock: () => connection.lock(),
    afterCommit: (callback) => effects.push(callback),
  };
}

/** SQLite's own busy handler would block the host's event loop while it waits. */
async function whenNotBusy<Result>(attempt: () => Result): Promise<Result> {
  const deadline = performance.now() + BUSY_PATIENCE_MS;
  for (;;) {
    try {
      return attempt();
    } catch (error) {
      if (resultCode(error) !== SQLITE_BUSY || performance.now() > deadline) throw error;
      await wait(2);
    }
  }
}

function resultCode(error: unknown): number | undefined {
  const { errcode } = Object(error) as { errcode?: number };
  return errcode === undefined ? undefined : errcode & 0xff;
}

function blamesStore(error: unknown): boolean {
  const code = resultCode(error);
  return code !== undefined && !STATEMENT_FAULTS.has(code);
}
