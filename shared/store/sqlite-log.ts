import { closeSync, fdatasync, openSync } from 'node:fs';

/**
 * Syncs the write-ahead log, as `synchronous = FULL` would at each commit, but off the event loop.
 * SQLite takes no locks on that file, so a descriptor of our own does no harm.
 */
export class SqliteLog {
  private descriptor?: number;
  private syncing?: Promise<unknown>;

  constructor(private readonly file: string) {}

  startSync(): void {
    const own = new Promise<void>((resolve, reject) => {
      this.descriptor ??= openSync(this.file, 'r+');
      fdatasync(this.descriptor, (error) => (error ? reject(error) : resolve()));
    });
    // The log is replayed from its start, so a commit is only as safe as the one before it.
    const syncing = (this.syncing = Promise.all([this.syncing, own]));
    const forget = (): void => {
      if (this.syncing === syncing) this.syncing = undefined;
    };
    syncing.then(forget, forget);
  }

  /** Resolves once every sync started so far has ended. Rejects if one of them fails. */
  async synced(): Promise<void> {
    await this.syncing;
  }

  close(): void {
    if (this.descriptor !== undefined) closeSync(this.descriptor);
  }
}
