import { SECOND } from '../model/clock';
import type { Runtime } from '../runtime/runtime';
import { placeholders, type Transaction } from '../store/database';
import type { DuplicateKey } from './duplicate-keys';

/** The first reply that a key got. */
export interface Receipt {
  run_id: string;
  status: number;
  reply: string;
}

interface ReceiptRow extends Receipt {
  digest: string;
  body_digest: string | null;
}

/** A key is forgotten, even within its window, once this many newer ones have been stored. */
export const MOST_RECEIPTS = 1_000_000;
const SWEEP_MS = 10 * SECOND;
const ROWS_PER_SWEEP = 500;
const ROWS_PER_INSERT = 16;

/** The receipts that one transaction needs: read at once, and written at once. */
export class ReceiptBook {
  private readonly known = new Map<string, ReceiptRow>();
  private readonly added: (string | number | null)[][] = [];

  constructor(private readonly tx: Transaction) {}

  async read(keys: DuplicateKey[], now: number): Promise<void> {
    if (keys.length === 0) return;
    // Padded to a power of two, so that few different statements are ever prepared.
    const length = 2 ** Math.ceil(Math.log2(keys.length));
    const digests = Array.from({ length }, (_, index) => keys[index]?.digest ?? '');
    const rows = await this.tx.all<ReceiptRow & { expires_at: number }>(
      `SELECT digest, expires_at, run_id, status, reply, body_digest FROM receipts
       WHERE digest IN (${placeholders(digests)})`,
      digests,
    );
    for (const row of rows) {
      if (row.expires_at > now) this.known.set(row.digest, row);
      else await this.tx.run('DELETE FROM receipts WHERE digest = ?', [row.digest]);
    }
  }

  find(key: DuplicateKey): ReceiptRow | undefined {
    return this.known.get(key.digest);
  }

  add(keys: DuplicateKey[], { run_id, status, reply }: Receipt): void {
    for (const { digest, expiresAt, bodyDigest = null } of keys) {
      if (this.known.has(digest)) continue;
      this.known.set(digest, { digest, run_id, status, reply, body_digest: bodyDigest });
      this.added.push([digest, expiresAt, run_id, status, reply, bodyDigest]);
    }
  }

  async write(): Promise<void> {
    while (this.added.length > 0) {
      const rows = this.added.splice(0, ROWS_PER_INSERT);
      await this.tx.run(
        `INSERT INTO receipts (digest, expires_at, run_id, status, reply, body_digest)
         VALUES ${rows.map(() => '(?, ?, ?, ?, ?, ?)').join(', ')}`,
        rows.flat(),
      );
    }
  }
}

/** Deletes receipts past their window or their number, a few at a time so that senders never wait long. */
export class ReceiptSweep {
  private closed = false;

  constructor(private readonly runtime: Runtime) {
    runtime.every(SWEEP_MS, 'Dropping old duplicate keys', () => this.sweep());
  }

  close(): void {
    this.closed = true;
  }

  private async sweep(): Promise<void> {
    const { db, clock } = this.runtime;
    const newest = await db.get<{ id: number | null }>('SELECT MAX(id) AS id FROM receipts');
    await this.deleteUpTo('id', (newest?.id ?? 0) - MOST_RECEIPTS);
    await this.deleteUpTo('expires_at', clock.now());
  }

  private async deleteUpTo(column: 'id' | 'expires_at', limit: number): Promise<void> {
    const sql = `DELETE FROM receipts WHERE id IN (
      SELECT id FROM receipts WHERE ${column} <= ? ORDER BY ${column} LIMIT ${ROWS_PER_SWEEP})`;
    for (let deleted = ROWS_PER_SWEEP; deleted === ROWS_PER_SWEEP && !this.closed;) {
      deleted = await this.runtime.db.transaction((tx) => tx.run(sql, [limit]));
    }
  }
}
