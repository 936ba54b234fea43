import { isRecord } from '../forms/options';
import { SignalboxError } from '../model/errors';
import { badRequest, type Call, type CallContext, checkInput } from './call';
import { deliveryCalls } from './calls/deliveries';
import { healthCalls } from './calls/health';
import { inboxCalls } from './calls/inboxes';
import { ruleCalls } from './calls/rules';
import { runCalls } from './calls/runs';
import { siteCalls } from './calls/site';
import { sourceCalls } from './calls/sources';
import { testCalls } from './calls/tests';

export const CALLS = {
  ...runCalls,
  ...ruleCalls,
  ...siteCalls,
  ...sourceCalls,
  ...deliveryCalls,
  ...testCalls,
  ...inboxCalls,
  ...healthCalls,
};

export type CallName = keyof typeof CALLS;
export type InputOf<Name extends CallName> = Parameters<(typeof CALLS)[Name]['answer']>[1];
export type ResultOf<Name extends CallName> = Awaited<ReturnType<(typeof CALLS)[Name]['answer']>>;

/** Answers `{ call, input }` for a caller who may at least read. */
export async function answerCall(context: CallContext, request: unknown): Promise<unknown> {
  const { call: name, input = {} } = isRecord(request) ? request : {};
  if (typeof name !== 'string' || !isRecord(input)) {
    throw badRequest('Send {"call": "<name>", "input": {…}}.');
  }
  if (!Object.hasOwn(CALLS, name)) {
    throw new SignalboxError('not-found', `There is no call "${name.slice(0, 60)}".`);
  }
  const call: Call = CALLS[name as CallName];
  if (call.needs === 'change' && !(await context.mayChange())) {
    throw new SignalboxError('read-only', 'Your login may look, but not change or reveal.');
  }
  checkInput(call.shape, input);
  return call.answer(context, input as never);
}
