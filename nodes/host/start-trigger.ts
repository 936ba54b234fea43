import type { IRun, ITriggerFunctions, ITriggerResponse } from 'n8n-workflow';
import { messageOf, STORE_UNAVAILABLE } from '../../shared/model/errors';
import { runScopeOf } from '../../shared/model/ids';
import type { AnyTrigger, Flow, Trigger } from '../../shared/runtime/node';
import { storedOptions } from '../form/parameters';
import { contextOf, triggerSettings } from './context';
import { itemOf } from './items';
import { nodeError } from './node-error';

/** Why n8n cancels an execution that is not to be started again: Stop was pressed, or its time ran out. */
const MEANT_TO_STOP: unknown[] = ['manual', 'timeout'];

export async function startTrigger(
  functions: ITriggerFunctions,
  description: AnyTrigger,
  /** Options that n8n decides, where the form left them empty. */
  complete = (stored: Record<string, unknown>): Record<string, unknown> => stored,
): Promise<ITriggerResponse> {
  let trigger: Trigger | undefined;
  try {
    const { openNode } = await import('../../shared/runtime/open-node');
    const context = await contextOf(functions, description.type);
    const stored = complete(await storedOptions(description.fields, triggerSettings(functions)));
    const id = runScopeOf(context);
    const opened = (trigger = await openNode(description, stored, { ...context, id }));
    const start = (): Promise<void> => opened.start(workflowOf(functions));
    const closeFunction = (): Promise<void> => opened.close();
    // In a test run, `emit` only works once this function has returned.
    if (context.testRun) return { closeFunction, manualTriggerFunction: start };
    await start();
    return { closeFunction };
  } catch (error) {
    await trigger?.close();
    throw nodeError(functions.getNode(), error);
  }
}

function workflowOf(functions: ITriggerFunctions): Flow {
  return {
    kind: 'executions',
    async execute(events) {
      const items = await Promise.all(events.map((event) => itemOf(event, functions.helpers)));
      const done = functions.helpers.createDeferredPromise<IRun>();
      functions.emit([items], undefined, done);
      let run: IRun | undefined;
      try {
        run = await done.promise;
      } catch (fault) {
        const { reason } = fault as { reason?: unknown };
        if (MEANT_TO_STOP.includes(reason)) return { error: messageOf(fault) };
        throw nodeError(functions.getNode(), fault);
      }
      const error = run?.data.resultData.error?.message;
      // In queue mode, a worker that died or a queue that is down gives an error from no node.
      const isLost = run?.status === 'error' && !run.data.resultData.lastNodeExecuted;
      // Rejecting keeps the runs open, to be handed to the workflow again.
      if (!run || run.status === 'crashed' || isLost || error?.startsWith(STORE_UNAVAILABLE)) {
        throw nodeError(functions.getNode(), error ?? 'The execution was cut short');
      }
      return { error };
    },
  };
}
