import type { ComponentChildren, JSX } from 'preact';
import type { Status } from '../../../runtime/node';
import { Icon } from './icon';

// A state always has a word and a shape as well as its colour.

export type Tone = Status['tone'];

const WORDS: Record<Exclude<Tone, 'idle'>, string[]> = {
  ok: [
    'success',
    'passed',
    'read',
    'matched',
    'cleared',
    'confirmed',
    'sent',
    'delivered',
    'enabled',
    'moved',
    'replied',
  ],
  warn: [
    'suppressed-cooldown',
    'suppressed-threshold',
    'paused',
    'retrying',
    'stopped',
    'no-reading',
    'fallback',
    'cut-off',
  ],
  error: ['error', 'failed', 'dead'],
  busy: ['running', 'started', 'pending'],
};

export function toneOf(status: string): Tone {
  return (Object.entries(WORDS).find(([, words]) => words.includes(status))?.[0] ?? 'idle') as Tone;
}

export function Badge({ status, tone }: { status: string; tone?: Tone }): JSX.Element {
  const shown = tone ?? toneOf(status);
  return (
    <span class={`badge ${shown}`}>
      <Icon name={shown} />
      {status}
    </span>
  );
}

export function Mark({ tone, label }: { tone: Tone; label: string }): JSX.Element {
  return (
    <span class={`mark ${tone}`} role="img" aria-label={label} title={label}>
      <Icon name={tone} />
    </span>
  );
}

export function Notice(props: { tone: Tone; children: ComponentChildren }): JSX.Element {
  return (
    <div class={`notice ${props.tone}`} role={props.tone === 'error' ? 'alert' : 'status'}>
      <Icon name={props.tone} />
      <div>{props.children}</div>
    </div>
  );
}
