import type { Connection } from '../forms/fields';
import { actionFields, type ActionOptions, actionOutputs } from '../runs/action-form';
import type { StepDescription } from '../runtime/node';
import { modelConnection, type ModelValues } from './model-connection';

export interface InstructionOptions extends ActionOptions {
  model: Connection<ModelValues>;
  instruction: string;
  fallback: string;
  timeoutSeconds: number;
  retries: number;
  payloadLimitKib: number;
  maxTokens: number | null;
  temperature: number | null;
  whenCutOff: 'keep' | 'fail';
}

export const instructionNode: StepDescription<InstructionOptions> = {
  kind: 'step',
  type: 'signalbox-instruction',
  n8nName: 'instruction',
  title: 'Instruction',
  summary: 'Has a language model carry out a plain-language instruction on the payload.',
  details: [
    'The reply is set as `reply` on the event, for a notification to use as `{{ reply }}`, and is kept in the run’s history.',
    'The payload is sent as delimited data of bounded size, and the model gets no tools. A sender can still sway what the model writes, so let people read the reply and let rules decide.',
  ],
  inputs: [{ field: 'payload', hint: 'The data that the instruction is about.' }],
  outputs: actionOutputs,
  previewLabel: 'Preview prompt',
  fields: {
    model: {
      kind: 'connection',
      label: 'Model',
      default: null,
      type: modelConnection,
      required: true,
    },
    instruction: {
      kind: 'code',
      language: 'text',
      rows: 4,
      label: 'Instruction',
      default: 'Summarise this event in two sentences, for the person on call.',
      required: true,
      hint: 'Plain words, sent as they are. The payload is added for you.',
    },
    fallback: {
      kind: 'code',
      language: 'liquid',
      rows: 3,
      label: 'Fallback',
      default: '',
      placeholder: '{{ payload.service }}: {{ payload.status }}',
      hint: 'A Liquid template that becomes the reply when the model gives none, so that the alert still goes out.',
    },
    timeoutSeconds: {
      kind: 'number',
      label: 'Time limit',
      unit: 's',
      default: 60,
      min: 1,
      max: 600,
      hint: 'For the whole answer, retries included.',
      rare: true,
    },
    retries: {
      kind: 'number',
      label: 'Retries',
      default: 2,
      min: 0,
      max: 5,
      integer: true,
      hint: 'After a 429, a server error or a lost connection.',
      rare: true,
    },
    payloadLimitKib: {
      kind: 'number',
      label: 'Payload limit',
      unit: 'KiB',
      default: 16,
      min: 1,
      max: 1024,
      integer: true,
      hint: 'A larger payload is cut, and the model is told so.',
      rare: true,
    },
    maxTokens: {
      kind: 'number',
      label: 'Reply limit',
      unit: 'tokens',
      default: null,
      min: 1,
      integer: true,
      hint: 'Empty leaves it to the endpoint.',
      rare: true,
    },
    temperature: {
      kind: 'number',
      label: 'Temperature',
      default: null,
      min: 0,
      max: 2,
      hint: 'Empty leaves it to the endpoint.',
      rare: true,
    },
    whenCutOff: {
      kind: 'choice',
      label: 'A reply that is cut off',
      default: 'keep',
      choices: [
        { value: 'keep', label: 'Keep it, ending in “…”' },
        { value: 'fail', label: 'Treat it as no reply' },
      ],
      rare: true,
    },
    ...actionFields,
  },
  load: async () => (await import('./instruction-node')).instructionBehaviour,
};
