import { actionOutputs } from '../runs/action-form';
import type { StepDescription } from '../runtime/node';
import { commandDetails, commandFields, commandInputs, type CommandOptions } from './command-form';
import {
  choicesFrom,
  siteField,
  type SiteOption,
  targetFields,
  targetNameField,
  type TargetOptions,
} from './target-form';

export type NcuBroadcastOptions = SiteOption & Omit<TargetOptions, 'targetType'> & CommandOptions;

export const ncuBroadcastNode: StepDescription<NcuBroadcastOptions> = {
  kind: 'step',
  type: 'signalbox-ncu-broadcast',
  n8nName: 'ncuBroadcast',
  title: 'NCU Broadcast',
  summary: 'Writes a value to every child of one or more NCUs, and reports each child.',
  details: [
    'NCUs are written in parallel. On each link every child is written before any is read back, and children that do not answer go to the back of the queue.',
    ...commandDetails,
  ],
  inputs: commandInputs,
  outputs: actionOutputs,
  fields: {
    ...siteField,
    targetFrom: { ...targetFields.targetFrom, label: 'NCUs from' },
    target: {
      ...targetNameField,
      label: 'NCUs',
      default: '*',
      dependsOn: ['site'],
      choices: choicesFrom('ncuChoices'),
      showIf: { targetFrom: ['fixed'] },
    },
    targetField: { ...targetFields.targetField, label: 'NCU field', default: 'payload.ncu' },
    ...commandFields,
  },
  load: async () => (await import('./command-node')).ncuBroadcastBehaviour,
};
