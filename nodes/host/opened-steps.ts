import type { AnyStep, NodeContext, Step } from '../../shared/runtime/node';
import type { Runtime } from '../../shared/runtime/runtime';

const MOST_OPEN_STEPS = 500;

/** Keeps steps open between executions, so that templates and inventories are parsed once. */
export class OpenedSteps {
  /** Least recently used first. */
  private readonly steps = new Map<string, { settings: string; step: Step }>();

  constructor(private readonly runtime: Runtime) {}

  async get(
    description: AnyStep,
    stored: Record<string, unknown>,
    context: NodeContext,
  ): Promise<Step> {
    const key = `${context.testRun} ${context.id}`;
    const settings = JSON.stringify([context.name, stored]);
    let entry = this.steps.get(key);
    if (entry?.settings === settings) {
      this.steps.delete(key);
    } else {
      const { openNode } = await import('../../shared/runtime/open-node');
      entry = { settings, step: await openNode(description, stored, context) };
      this.drop(key);
    }
    this.steps.set(key, entry);
    if (this.steps.size > MOST_OPEN_STEPS) this.drop(this.steps.keys().next().value as string);
    return entry.step;
  }

  close(): void {
    for (const key of this.steps.keys()) this.drop(key);
  }

  private drop(key: string): void {
    const step = this.steps.get(key)?.step;
    this.steps.delete(key);
    if (step?.close) this.runtime.background('Closing a node', async () => step.close?.());
  }
}
