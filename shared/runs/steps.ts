import { belongsToRun, eventIdOf, type RunEvent, type SignalEvent } from '../model/event';
import type { NodeContext } from '../runtime/node';
import type { Transaction } from '../store/database';
import { failRun, skipRun } from './endings';
import { insertRun } from './run-table';
import { Settling } from './settling';
import { storeForeignEvent } from './stored-event';

/** What a node made of an event: a line in the run's history, and the answer to a redelivery. */
export interface StepRecord<Result> {
  /** A verdict or an action's status. */
  status: string;
  summary: string;
  /** Stored as JSON. */
  result: Result;
  /** What the step means for its run. */
  run?: 'failed' | 'skipped';
}

/** A step from before the run was redelivered. It has no result if the crash came in its middle. */
export interface EarlierStep<Result> {
  id: number;
  result?: Result;
}

interface StepRow {
  id: number;
  result: string | null;
}

/**
 * Decides about an event and records that, in one transaction with whatever state `work` changes.
 * A redelivered event gets the recorded result, and `work` is not run.
 */
export function decide<Result>(
  context: NodeContext,
  incoming: SignalEvent,
  work: (tx: Transaction, event: RunEvent) => Promise<StepRecord<Result>>,
): Promise<{ event: RunEvent; result: Result }> {
  const { runtime } = context;
  return runtime.service(Settling).during(incoming.signalbox?.seq, () =>
    runtime.db.transaction(async (tx) => {
      const event = await joinRun(tx, context, incoming);
      const earlier = await takeEarlierStep<Result>(tx, context, event);
      if (earlier?.result !== undefined) return { event, result: earlier.result };
      const record = await work(tx, event);
      await insertStep(tx, context, event, record);
      return { event, result: record.result };
    }),
  );
}

/** Gives a message from outside Signalbox a run, and so a history and a place in the order. */
export async function joinRun(
  tx: Transaction,
  context: NodeContext,
  event: SignalEvent,
): Promise<RunEvent> {
  if (belongsToRun(event)) return event;
  // Already ended: no trigger of ours could hand it to the flow again.
  return insertRun(tx, context, event, { status: 'success', stored: storeForeignEvent(event) });
}

/** The nth visit of a redelivered event to a node takes the nth step recorded there. */
export async function takeEarlierStep<Result>(
  tx: Transaction,
  context: NodeContext,
  event: RunEvent,
): Promise<EarlierStep<Result> | undefined> {
  const { seq, attempt = 1 } = event.signalbox;
  if (attempt === 1) return undefined;
  await tx.lock(`steps ${seq}`);
  const row = await tx.get<StepRow>(
    `UPDATE steps SET attempt = ? WHERE id = (
       SELECT MIN(id) FROM steps WHERE run_seq = ? AND event_id = ? AND node_id = ? AND attempt < ?
     ) RETURNING id, result`,
    [attempt, seq, eventIdOf(event), context.id, attempt],
  );
  return row && stepOf(row);
}

/** The step of a later copy that got here first, as when a worker outlives the process that sent it. */
export async function findOvertakingStep<Result>(
  tx: Transaction,
  context: NodeContext,
  event: RunEvent,
): Promise<EarlierStep<Result> | undefined> {
  const { seq, attempt = 1 } = event.signalbox;
  await tx.lock(`steps ${seq}`);
  const row = await tx.get<StepRow>(
    `SELECT id, result FROM steps WHERE run_seq = ? AND event_id = ? AND node_id = ? AND attempt > ?
     ORDER BY id LIMIT 1`,
    [seq, eventIdOf(event), context.id, attempt],
  );
  return row && stepOf(row);
}

function stepOf<Result>({ id, result }: StepRow): EarlierStep<Result> {
  return { id, result: result === null ? undefined : (JSON.parse(result) as Result) };
}

/** Returns the step's id. A result of `undefined` marks it as in flight. */
export async function insertStep(
  tx: Transaction,
  context: Pick<NodeContext, 'runtime' | 'id' | 'name' | 'type'>,
  event: RunEvent,
  record: StepRecord<unknown>,
): Promise<number> {
  const { seq, attempt = 1 } = event.signalbox;
  const id = await tx.insert(
    `INSERT INTO steps (run_seq, event_id, node_id, node_name, node_type, attempt, at, status,
       summary, result)
     VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)`,
    [
      seq,
      eventIdOf(event),
      context.id,
      context.name,
      context.type,
      attempt,
      context.runtime.clock.now(),
      record.status,
      record.summary,
      JSON.stringify(record.result) ?? null,
    ],
    'id',
  );
  await applyToRun(tx, context.name, seq, record);
  return id;
}

export async function completeStep(
  tx: Transaction,
  context: NodeContext,
  step: { id: number; seq: number },
  record: StepRecord<unknown>,
): Promise<void> {
  await tx.run('UPDATE steps SET status = ?, summary = ?, result = ? WHERE id = ?', [
    record.status,
    record.summary,
    JSON.stringify(record.result),
    step.id,
  ]);
  await applyToRun(tx, context.name, step.seq, record);
}

async function applyToRun(
  tx: Transaction,
  nodeName: string,
  seq: number,
  { run, summary }: StepRecord<unknown>,
): Promise<void> {
  if (run === 'failed') await failRun(tx, seq, `${nodeName}: ${summary}`);
  if (run === 'skipped') await skipRun(tx, seq);
}
