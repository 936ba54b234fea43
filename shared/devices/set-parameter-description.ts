import { actionOutputs } from '../runs/action-form';
import type { StepDescription } from '../runtime/node';
import { commandDetails, commandFields, commandInputs, type CommandOptions } from './command-form';
import { siteField, type SiteOption, targetFields, type TargetOptions } from './target-form';

export type SetParameterOptions = SiteOption & TargetOptions & CommandOptions;

export const setParameterNode: StepDescription<SetParameterOptions> = {
  kind: 'step',
  type: 'signalbox-set-parameter',
  n8nName: 'setParameter',
  title: 'Set Parameter',
  summary: 'Writes a value to field devices over Modbus, and reads it back.',
  details: [
    "The target is a collector, a device group, a farm, an NCU or an NCU's children. A value that is missing, not a number, out of range or not representable is refused before any write.",
    ...commandDetails,
  ],
  inputs: commandInputs,
  outputs: actionOutputs,
  fields: { ...siteField, ...targetFields, ...commandFields },
  load: async () => (await import('./command-node')).setParameterBehaviour,
};
