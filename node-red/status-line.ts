import type { Status } from '../shared/runtime/node';
import type { RedNode } from './red';

const LOOKS: Record<Status['tone'], { fill: string; shape: string }> = {
  ok: { fill: 'green', shape: 'dot' },
  idle: { fill: 'grey', shape: 'ring' },
  busy: { fill: 'blue', shape: 'dot' },
  warn: { fill: 'yellow', shape: 'ring' },
  error: { fill: 'red', shape: 'ring' },
};
const QUIET_MS = 100;
const MOST_CHARACTERS = 80;

/** The line under a node. Each update goes to every open editor, so a burst shows only its last. */
export class StatusLine {
  private waiting?: Status;
  private timer?: NodeJS.Timeout;
  private closed = false;

  constructor(private readonly node: RedNode) {}

  show(status: Status): void {
    if (this.closed) return;
    this.waiting = status;
    if (!this.timer) this.flush();
  }

  close(): void {
    this.closed = true;
    clearTimeout(this.timer);
  }

  private flush(): void {
    this.timer = undefined;
    if (!this.waiting) return;
    const { tone, text } = this.waiting;
    this.waiting = undefined;
    const shown = text.length > MOST_CHARACTERS ? `${text.slice(0, MOST_CHARACTERS - 1)}…` : text;
    this.node.status({ ...LOOKS[tone], text: shown });
    this.timer = setTimeout(() => this.flush(), QUIET_MS);
  }
}
