import type { IExecuteFunctions, INodeExecutionData } from 'n8n-workflow';
import { belongsToRun, isDry, type SignalEvent } from '../../shared/model/event';

interface EarlierNode {
  first(): INodeExecutionData | undefined;
  itemMatching(itemIndex: number): INodeExecutionData | undefined;
}

const PACKAGE_PREFIX = 'n8n-nodes-signalbox.';

/**
 * Reads items as events. Nodes such as Edit Fields and HTTP Request drop `signalbox`, so it is
 * fetched from the item that this one came from. In a dry execution every item is dry.
 */
export function eventReader(
  functions: IExecuteFunctions,
): (item: INodeExecutionData, itemIndex: number) => SignalEvent {
  const nearestFirst = functions
    .getParentNodes(functions.getNode().name)
    .filter(({ type }) => type.startsWith(PACKAGE_PREFIX))
    .reverse();

  const earlierEvent = (
    name: string,
    itemIndex: number,
    pick: (node: EarlierNode) => INodeExecutionData | undefined,
  ): SignalEvent => {
    try {
      const { $ } = functions.getWorkflowDataProxy(itemIndex) as unknown as {
        $: (name: string) => EarlierNode;
      };
      return pick($(name))?.json ?? {};
    } catch {
      // That node did not run in this execution, or the item does not descend from it.
      return {};
    }
  };

  const isDryExecution = nearestFirst
    .filter(({ type }) => type.endsWith('Trigger'))
    .some(({ name }) => isDry(earlierEvent(name, 0, (node) => node.first())));

  return ({ json }, itemIndex) => {
    let event: SignalEvent = json;
    for (const { name } of nearestFirst) {
      if (belongsToRun(event)) break;
      const { signalbox } = earlierEvent(name, itemIndex, (node) => node.itemMatching(itemIndex));
      if (signalbox) event = { ...event, signalbox: { ...signalbox, ...event.signalbox } };
    }
    return isDryExecution ? { ...event, signalbox: { ...event.signalbox, dryRun: true } } : event;
  };
}
