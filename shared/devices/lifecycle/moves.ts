import type { RunEvent } from '../../model/event';
import type { Runtime } from '../../runtime/runtime';
import type { Transaction } from '../../store/database';
import { lockLink, reviseLink } from '../commands/setpoint-table';
import type { Device, Site } from '../site/site';
import { currentStatuses } from './statuses';

export interface Move {
  name: string;
  status: 'moved' | 'unchanged' | 'superseded' | 'failed';
  from: string;
  to: string;
  reason?: string;
  detail?: string;
}

export interface MoveRequest {
  site: Site;
  collectors: Device[];
  to: string;
  event: RunEvent;
  note: string;
  at: number;
  dry: boolean;
}

export interface PastMove {
  collector: string;
  farm: string;
  from: string;
  to: string;
  at: number;
  runId: string;
  note: string;
}

const MOVES_KEPT_PER_COLLECTOR = 100;

export async function moveCollectors(tx: Transaction, request: MoveRequest): Promise<Move[]> {
  const { collectors, dry } = request;
  const endpoints = [...new Set(collectors.map(({ ncu }) => ncu.link.endpoint))].sort();
  for (const endpoint of endpoints) await lockLink(tx, endpoint);
  const statusOf = await currentStatuses(tx, collectors);
  const moves: Move[] = [];
  for (const collector of collectors) {
    const move = await judge(tx, collector, statusOf(collector) ?? '', request);
    if (move.status === 'moved' && !dry) await record(tx, collector, move, request);
    moves.push(move);
  }
  for (const endpoint of dry ? [] : endpoints) {
    // A hold that has been passing a collector by, or was locked out by it, is due at once.
    await tx.run(
      `UPDATE setpoints SET due_at = 0
       WHERE endpoint = ? AND due_at IS NOT NULL AND status IN ('skipped', 'failed')`,
      [endpoint],
    );
    await reviseLink(tx, endpoint);
  }
  return moves;
}

/** The newest moves first, of one collector or of all. */
export function listMoves(
  { db }: Runtime,
  { collector, limit = 100 }: { collector?: string; limit?: number } = {},
): Promise<PastMove[]> {
  return db.all<PastMove>(
    `SELECT collector, farm, from_status AS "from", to_status AS "to", at, run_id AS "runId", note
     FROM collector_moves ${collector === undefined ? '' : 'WHERE collector = ?'}
     ORDER BY id DESC LIMIT ?`,
    collector === undefined ? [limit] : [collector, limit],
  );
}

async function judge(
  tx: Transaction,
  { name, farm }: Device,
  from: string,
  { site, to, event }: MoveRequest,
): Promise<Move> {
  const move = { name, from, to };
  if (from === to) return { ...move, status: 'unchanged' };
  // A redelivered "back in service" must not undo a later "people are working on it".
  const newer = await tx.get(
    'SELECT 1 FROM collector_moves WHERE collector = ? AND farm = ? AND seq > ? LIMIT 1',
    [name, farm, event.signalbox.seq],
  );
  if (newer) return { ...move, status: 'superseded', reason: 'newer-command' };
  // A status that the Site no longer has would otherwise be a dead end.
  const allowed = site.statuses.get(from)?.next ?? [to];
  if (allowed.includes(to)) return { ...move, status: 'moved' };
  const detail = `${from} leads to ${allowed.join(', ') || 'no other status'}, not to ${to}`;
  return { ...move, status: 'failed', reason: 'transition-not-allowed', detail };
}

async function record(
  tx: Transaction,
  { name, farm }: Device,
  { from, to }: Move,
  { event, note, at }: MoveRequest,
): Promise<void> {
  await tx.run(
    `INSERT INTO collector_statuses (collector, farm, status) VALUES (?, ?, ?)
     ON CONFLICT (collector, farm) DO UPDATE SET status = excluded.status`,
    [name, farm, to],
  );
  await tx.run(
    `INSERT INTO collector_moves (collector, farm, from_status, to_status, at, seq, run_id, note)
     VALUES (?, ?, ?, ?, ?, ?, ?, ?)`,
    [name, farm, from, to, at, event.signalbox.seq, event.signalbox.runId, note],
  );
  await tx.run(
    `DELETE FROM collector_moves WHERE collector = ? AND farm = ? AND id <= (
       SELECT id FROM collector_moves WHERE collector = ? AND farm = ? ORDER BY id DESC LIMIT 1 OFFSET ?)`,
    [name, farm, name, farm, MOVES_KEPT_PER_COLLECTOR],
  );
}
