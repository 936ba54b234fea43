import type { JSX } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { Icon } from './icon';
import { Notice, type Tone } from './state';

interface Said {
  tone: Tone;
  text: string;
}

const SHOWN_MS = 4000;
let show: ((said: Said) => void) | undefined;

/** Tells how an action went. An error stays until it is dismissed or replaced. */
export function say(tone: Tone, text: string): void {
  show?.({ tone, text });
}

export function Toast(): JSX.Element {
  const [said, setSaid] = useState<Said | undefined>(undefined);
  show = setSaid;
  useEffect(() => {
    if (!said || said.tone === 'error') return undefined;
    const timer = setTimeout(() => setSaid(undefined), SHOWN_MS);
    return () => clearTimeout(timer);
  }, [said]);
  return (
    <div class="toast" aria-live="polite">
      {said && (
        <Notice tone={said.tone}>
          {said.text}
          <button class="quiet" aria-label="Dismiss" onClick={() => setSaid(undefined)}>
            <Icon name="error" />
          </button>
        </Notice>
      )}
    </div>
  );
}
