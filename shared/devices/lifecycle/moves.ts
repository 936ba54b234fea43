import type { RunEvent } from '../../model/event';
import type { Runtime } from '../../runtime/runtime';
import type { Transaction } from '../../store/database';
import { lockLink, reviseLink } from '../commands/setpoint-table';
import { sharersOf } from '../site/points';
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
    const isLate = await hasNewerMove(tx, collector, request.event);
    const move = judge(collector, statusOf(collector) ?? '', isLate, request);
    if (move.status !== 'failed' && !isLate && !dry) await record(tx, collector, move, request);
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
     FROM collector_moves
     WHERE from_status <> to_status ${collector === undefined ? '' : 'AND collector = ?'}
     ORDER BY id DESC LIMIT ?`,
    collector === undefined ? [limit] : [collector, limit],
  );
}

// A redelivered "back in service" must not undo a later "people are working on it".
async function hasNewerMove(
  tx: Transaction,
  { name, farm }: Device,
  event: RunEvent,
): Promise<boolean> {
  const newer =
    'SELECT 1 FROM collector_moves WHERE collector = ? AND farm = ? AND seq > ? LIMIT 1';
  return (await tx.get(newer, [name, farm, event.signalbox.seq])) !== undefined;
}

function judge(collector: Device, from: string, isLate: boolean, { site, to }: MoveRequest): Move {
  const move = { name: collector.name, from, to };
  if (from === to) return { ...move, status: 'unchanged' };
  if (isLate) return { ...move, status: 'superseded', reason: 'newer-command' };
  // A status that the Site no longer has would otherwise be a dead end.
  const allowed = site.statuses.get(from)?.next ?? [to];
  if (allowed.includes(to)) return { ...move, status: 'moved', ...lockOutBy(collector, to, site) };
  const detail = `${from} leads to ${allowed.join(', ') || 'no other status'}, not to ${to}`;
  return { ...move, status: 'failed', reason: 'transition-not-allowed', detail };
}

/** A warning, where the status keeps commands from other collectors too. */
function lockOutBy(collector: Device, status: string, { statuses }: Site): Partial<Move> {
  if (statuses.get(status)?.commands !== 'lock-out') return {};
  const writable = [...collector.parameters.values()].filter(({ access }) => access !== 'read');
  const { size } = new Set(writable.flatMap((parameter) => sharersOf(collector, parameter)));
  if (size < 2) return {};
  const detail = `none of the ${size} collectors on its register can be stowed until it is back`;
  return { reason: 'locks-out-others', detail };
}

/** A move to the same status is kept only for its place in the order, and only the latest. */
async function record(
  tx: Transaction,
  { name, farm }: Device,
  { from, to }: Move,
  { event, note, at }: MoveRequest,
): Promise<void> {
  if (from !== to) {
    await tx.run(
      `INSERT INTO collector_statuses (collector, farm, status) VALUES (?, ?, ?)
       ON CONFLICT (collector, farm) DO UPDATE SET status = excluded.status`,
      [name, farm, to],
    );
  }
  await tx.run(
    'DELETE FROM collector_moves WHERE collector = ? AND farm = ? AND from_status = to_status',
    [name, farm],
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
