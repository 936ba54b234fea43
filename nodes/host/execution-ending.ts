import type {
  IExecuteFunctions,
  IExecuteResponsePromiseData,
  IRun,
  ITriggerFunctions,
} from 'n8n-workflow';
import { type Cancel, type Clock, SECOND } from '../../shared/model/clock';
import { messageOf, STORE_UNAVAILABLE } from '../../shared/model/errors';
import { nodeError } from './node-error';

interface Ending {
  error?: string;
}

/** Why n8n cancels an execution that is not to be started again: Stop was pressed, or its time ran out. */
const MEANT_TO_STOP: unknown[] = ['manual', 'timeout'];
/** How long n8n's full report may lag behind a worker's word. It looks for finished jobs every 5 s. */
const REPORT_PATIENCE_MS = 15 * SECOND;
const WORKER_FAILED = 'Workflow execution failed';
const STORE_FAULT_KEY = 'signalbox_store_fault';

/** With On Error: Continue the execution goes on and succeeds, so its trigger needs another sign. */
export function markStoreFault({ customData }: IExecuteFunctions): void {
  customData.set(STORE_FAULT_KEY, 'true');
}

/** Starts an execution. Rejecting keeps its runs open, to be handed to the workflow again. */
export async function executeWorkflow(
  functions: ITriggerFunctions,
  clock: Clock,
  items: Parameters<ITriggerFunctions['emit']>[0],
): Promise<Ending> {
  const response = functions.helpers.createDeferredPromise<IExecuteResponsePromiseData>();
  const report = functions.helpers.createDeferredPromise<IRun>();
  functions.emit(items, response, report);
  const word = workersWord(response.promise, clock);
  try {
    return await Promise.race([report.promise.then(endingOf, endingOfCancelled), word.ending]);
  } catch (fault) {
    throw nodeError(functions.getNode(), fault);
  } finally {
    word.cancel();
  }
}

function endingOf(run: IRun | undefined): Ending {
  const error = run?.data.resultData.error?.message;
  // In queue mode, a worker that died or a queue that is down gives an error from no node.
  const isLost = run?.status === 'error' && !run.data.resultData.lastNodeExecuted;
  const metStoreFault =
    error?.startsWith(STORE_UNAVAILABLE) || run?.data.resultData.metadata?.[STORE_FAULT_KEY];
  if (!run || run.status === 'crashed' || isLost || metStoreFault) {
    throw new Error(error ?? 'The execution was cut short');
  }
  return { error };
}

function endingOfCancelled(fault: Error & { reason?: unknown }): Ending {
  if (MEANT_TO_STOP.includes(fault.reason)) return { error: messageOf(fault) };
  throw fault;
}

/**
 * In queue mode n8n listens for a job's end only after adding the job, so it never reports one that
 * ended in between. It does pass on the worker's word, as the response: `{}`, or a bare failure.
 */
function workersWord(
  response: Promise<unknown>,
  clock: Clock,
): { ending: Promise<Ending>; cancel: Cancel } {
  let isWanted = true;
  let cancelTimer: Cancel | undefined;
  const ending = new Promise<Ending>((resolve, reject) => {
    const takeWord = (word: unknown): void => {
      const { body } = Object(word) as { body?: { message?: unknown } };
      const hasFailed = body?.message === WORKER_FAILED;
      // Anything else is a node's own response, and its execution goes on.
      if (!isWanted || !(hasFailed || JSON.stringify(word) === '{}')) return;
      // A failure comes without its cause, which may have been the store.
      const settle = (): void => (hasFailed ? reject(new Error(WORKER_FAILED)) : resolve({}));
      cancelTimer = clock.after(REPORT_PATIENCE_MS, settle);
    };
    response.then(takeWord).catch(() => undefined);
  });
  const cancel = (): void => {
    isWanted = false;
    cancelTimer?.();
  };
  return { ending, cancel };
}
