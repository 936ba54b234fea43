import type { Runtime } from '../../runtime/runtime';
import type { Transaction } from '../../store/database';
import { currentStatuses, obstacleTo } from '../lifecycle/statuses';
import { Links } from '../links/links';
import {
  applyCommand,
  asksOtherwise,
  type Command,
  EMPTY_LEDGER,
  enforcedHold,
  type Ledger,
  MOST_HOLDS,
  type Ruling,
  type Wish,
} from './ledger';
import type { Plan, PlannedWrite } from './plan';
import {
  armSetpoint,
  findSetpoints,
  ledgerOf,
  lockLink,
  type Outcome,
  resultOf,
  reviseLink,
  saveLedger,
} from './setpoint-table';

/** A command for every register of a plan, each with its own value. */
export interface Submission extends Omit<Command, 'wish'> {
  wish: Omit<Wish, 'value'>;
  retryForMs: number;
}

export type Outcomes = Map<PlannedWrite, Outcome>;

const NEWER: Outcome = {
  status: 'superseded',
  reason: 'newer-command',
  detail: 'a newer command has the register',
};

/** Stores the command, and resolves once each register has had its first pass. */
export async function submit(
  runtime: Runtime,
  plan: Plan,
  submission: Submission,
): Promise<Outcomes> {
  const endpoints = [...plan.writes.keys()].sort();
  const entries = await runtime.db.transaction(async (tx) => {
    const entered = new Map<PlannedWrite, Outcome | number>();
    for (const endpoint of endpoints) {
      const writes = plan.writes.get(endpoint) ?? [];
      await enter(tx, { endpoint, writes, submission, now: runtime.clock.now() }, entered);
    }
    return entered;
  });

  const outcomes: Outcomes = new Map();
  const versions = new Map<PlannedWrite, number>();
  for (const [write, entry] of entries) {
    if (typeof entry === 'number') versions.set(write, entry);
    else outcomes.set(write, entry);
  }
  const links = runtime.service(Links);
  for (const endpoint of endpoints) links.wake(endpoint);
  // The links work side by side. Watching them in turn keeps a large plant's polling small.
  for (const [endpoint, writes] of plan.writes) {
    await links.watch(endpoint, async () => {
      const open = writes.filter((write) => !outcomes.has(write));
      const addresses = open.map(({ address }) => address);
      const rows = await findSetpoints(runtime.db, ['value', 'result'], endpoint, addresses);
      for (const write of open) {
        const row = rows.get(write.address);
        const result = row && resultOf(row);
        if (result?.value === write.value && result.version >= (versions.get(write) ?? 0)) {
          outcomes.set(write, {
            status: result.status,
            reason: result.reason,
            detail: result.detail,
          });
        } else if (Number(row?.value) !== write.value) {
          outcomes.set(write, NEWER);
        }
      }
      return open.every((write) => outcomes.has(write));
    });
  }
  return outcomes;
}

/** The outcomes that are known without writing. A register that would be written has none. */
export async function rehearse(
  { db }: Runtime,
  plan: Plan,
  submission: Submission,
): Promise<Outcomes> {
  const outcomes: Outcomes = new Map();
  for (const [endpoint, writes] of plan.writes) {
    const addresses = writes.map(({ address }) => address);
    const rows = await findSetpoints(db, ['ledger'], endpoint, addresses);
    const devices = writes.flatMap(({ target }) => target.devices);
    const statusOf = await currentStatuses(db, devices);
    for (const write of writes) {
      const { ledger, ruling } = rule(rows.get(write.address), write, submission);
      const { ignoreLifecycle } = submission.wish;
      const outcome =
        ruling === 'write'
          ? obstacleTo({ ...write.target, ignoreLifecycle }, statusOf)
          : refusal(ruling, ledger, submission);
      if (outcome) outcomes.set(write, outcome);
    }
  }
  return outcomes;
}

interface LinkEntry {
  endpoint: string;
  writes: PlannedWrite[];
  submission: Submission;
  now: number;
}

/** Gives each write its outcome, or the version of its setpoint to wait for. */
async function enter(
  tx: Transaction,
  { endpoint, writes, submission, now }: LinkEntry,
  entered: Map<PlannedWrite, Outcome | number>,
): Promise<void> {
  await lockLink(tx, endpoint);
  const addresses = writes.map(({ address }) => address);
  const rows = await findSetpoints(tx, ['ledger', 'value', 'deadline'], endpoint, addresses);
  // The time that a stagger takes is not taken from the time for retries.
  const staggeredMs = writes.reduce((sum, { target }) => sum + target.staggerMs, 0);
  for (const write of writes) {
    const { address, target } = write;
    const row = rows.get(address);
    const { before, ledger, ruling } = rule(row, write, submission);
    const holding = enforcedHold(ledger);
    const wish = holding ?? ledger.plain;
    const wasHolding = row?.deadline === null;
    // Lifting one hold can bring another's value into force.
    const hasTurned = holding
      ? !wasHolding || asksOtherwise(holding, { ...enforcedHold(before), value: Number(row.value) })
      : wasHolding;
    if (wish && (ruling === 'write' || hasTurned)) {
      const deadline = holding ? null : Math.round(now + submission.retryForMs + staggeredMs);
      const order = { ledger, target, wish, deadline };
      entered.set(write, await armSetpoint(tx, { endpoint, address }, order, now));
    } else {
      await saveLedger(tx, { endpoint, address }, ledger);
    }
    if (ruling !== 'write') entered.set(write, refusal(ruling, ledger, submission));
  }
  await reviseLink(tx, endpoint);
}

function rule(
  row: { ledger: string } | undefined,
  { value }: PlannedWrite,
  submission: Submission,
) {
  const command = { ...submission, wish: { ...submission.wish, value } };
  const before = row ? ledgerOf(row) : EMPTY_LEDGER;
  return { before, ...applyCommand(before, command) };
}

function refusal(
  ruling: Exclude<Ruling, 'write'>,
  { holds }: Ledger,
  { mode }: Submission,
): Outcome {
  if (ruling === 'outdated') return NEWER;
  if (ruling === 'full') {
    return { status: 'failed', reason: 'too-many-holds', detail: `it has ${MOST_HOLDS} holds` };
  }
  const detail = `held by ${holds.at(-1)?.label}${holds.length > 1 ? ` and ${holds.length - 1} more` : ''}`;
  return { status: mode === 'release' ? 'superseded' : 'failed', reason: 'held', detail };
}
