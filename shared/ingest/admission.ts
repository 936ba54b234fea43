import { SECOND } from '../model/clock';
import type { RunEvent, SignalEvent } from '../model/event';
import { timeOrderedUuid } from '../model/ids';
import type { FilterVerdict } from '../rules/filters';
import { openRun, recordEndedRun } from '../runs/dispatch';
import type { RunOrigin } from '../runs/run-table';
import type { Transaction } from '../store/database';
import { rateWait, useQuota, useRateSlot } from './allowances';
import type { DuplicateKey } from './duplicate-keys';
import type { Plan } from './plan';
import type { Receipt, ReceiptBook } from './receipts';
import { Refusal, refuseForNow } from './refusal';
import type { Reply } from './reply';

/** An authenticated request, waiting to be stored. */
export interface Arrival {
  event: SignalEvent;
  keys: DuplicateKey[];
  /** What is wrong with its body. A duplicate or a pause is answered ahead of that. */
  fault?: Refusal;
  filter?: FilterVerdict;
}

export interface Answer {
  reply: Reply;
  /** `accepted`, `duplicate`, `skipped`, `handshake`, `result`, or the reason for a refusal. */
  outcome: string;
  detail?: string;
  /** The event, where one was accepted for the flow. */
  run?: RunEvent;
}

/** What the arrivals of one transaction share. */
export interface Intake {
  tx: Transaction;
  origin: RunOrigin;
  plan: Plan;
  receipts: ReceiptBook;
  now: number;
  isPaused: boolean;
  /** How many more runs may be opened. */
  room: number;
  /** An editor's test takes its event from the answer, so nothing is left for a dispatcher. */
  testRun: boolean;
}

const BACKLOG_RETRY_MS = 5 * SECOND;

/** Decides about one arrival, in the order that the docs give, and stores it if it is taken. */
export async function admit(intake: Intake, arrival: Arrival): Promise<Answer | Refusal> {
  const { tx, origin, plan, now } = intake;
  const repeat = answerRepeat(intake.receipts, arrival.keys);
  if (repeat) return repeat;
  if (intake.isPaused) return new Refusal('paused');
  if (arrival.fault) return turnDown(intake, arrival, arrival.fault);
  if (intake.room <= 0 && !arrival.filter?.skipped) {
    return refuseForNow('backlog-full', BACKLOG_RETRY_MS);
  }

  const { requestsPerMinute: limit, options } = plan;
  const wait = limit && (await rateWait(tx, origin.id, limit, now));
  if (wait) return refuseForNow('rate-limited', wait);
  const untilNextMonth =
    options.monthlyQuota && (await useQuota(tx, origin.id, options.monthlyQuota, now));
  if (untilNextMonth) return turnDown(intake, arrival, refuseForNow('over-quota', untilNextMonth));
  if (limit) await useRateSlot(tx, origin.id, limit, now);
  return take(intake, arrival);
}

function answerRepeat(receipts: ReceiptBook, keys: DuplicateKey[]): Answer | Refusal | undefined {
  for (const key of keys) {
    const first = receipts.find(key);
    if (!first) continue;
    if (key.bodyDigest && first.body_digest && key.bodyDigest !== first.body_digest) {
      return new Refusal('key-reused');
    }
    // A retry may be signed afresh, and a capture of it must not fire under another key.
    receipts.add(signaturesAmong(keys), first);
    return { reply: replyOf(first), outcome: 'duplicate' };
  }
  return undefined;
}

async function take(intake: Intake, { event, keys, filter }: Arrival): Promise<Answer> {
  const { tx, origin } = intake;
  const { reply, stored } = acknowledge(intake, keys);
  const isTelling = filter && (filter.skipped || filter.errors);
  const marked = isTelling ? { ...event, signalbox: { ...event.signalbox, filter } } : event;
  if (filter?.skipped) {
    await recordEndedRun(tx, origin, marked, { ...stored, status: 'skipped' });
    return { reply, outcome: 'skipped', detail: filter.summary };
  }
  intake.room -= 1;
  const run = intake.testRun
    ? await recordEndedRun(tx, origin, marked, { ...stored, status: 'success' })
    : await openRun(tx, origin, marked, stored);
  return { reply, outcome: 'accepted', detail: filter?.errors?.[0], run };
}

/** A sender of incidents is told that all went well. The history says what did not. */
async function turnDown(
  intake: Intake,
  arrival: Arrival,
  refusal: Refusal,
): Promise<Answer | Refusal> {
  if (!intake.plan.contract.incidents || [413, 415].includes(refusal.status)) return refusal;
  const { reply, stored } = acknowledge(intake, signaturesAmong(arrival.keys));
  const run = { ...stored, status: 'skipped' as const, error: refusal.message };
  await recordEndedRun(intake.tx, intake.origin, arrival.event, run);
  return { reply, outcome: refusal.reason, detail: refusal.message };
}

function acknowledge(
  { plan: { accepted }, receipts, now }: Intake,
  keys: DuplicateKey[],
): { reply: Reply; stored: { id: string; reply: string } } {
  const id = timeOrderedUuid(now);
  const body = accepted.body.replaceAll('{run_id}', id);
  const receipt = { run_id: id, status: accepted.status, reply: body };
  receipts.add(keys, receipt);
  return { reply: replyOf(receipt), stored: { id, reply: `${accepted.status} ${body}`.trim() } };
}

function replyOf({ status, reply }: Receipt): Reply {
  return { status, body: reply };
}

function signaturesAmong(keys: DuplicateKey[]): DuplicateKey[] {
  return keys.filter((key) => key.isSignature);
}
