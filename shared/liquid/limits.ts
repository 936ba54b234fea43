export const MOST_TEMPLATE_CHARACTERS = 64 * 1024;
/** Counted, so that a template stops at the same place on a fast machine and on a busy one. */
const MOST_STEPS = 100_000;
/** Characters and array elements made in one rendering, the output included. */
export const MOST_ALLOCATED = 4_000_000;
/** A filter cannot be interrupted, so what it works on is bounded. */
export const MOST_FILTERED_ELEMENTS = 50_000;
const LONGEST_RENDER_MS = 1000;
/** Asking for the processor time costs a system call, which a quick rendering is spared. */
const UNMETERED_MS = 50;

/** Stands in for liquidjs's time limit, which it checks before each tag, output and turn of a loop. */
export class StepLimit {
  private steps = 0;
  private readonly startedAt = performance.now();
  private usedBefore?: NodeJS.CpuUsage;

  check(): void {
    if (++this.steps > MOST_STEPS) throw new Error(`stopped at the limit of ${MOST_STEPS} steps`);
    const elapsedMs = performance.now() - this.startedAt;
    if (elapsedMs < UNMETERED_MS) return;
    this.usedBefore ??= process.cpuUsage();
    if (elapsedMs <= LONGEST_RENDER_MS) return;
    // Time that went to other processes is not the template's fault, and must not cost an alert.
    const { user, system } = process.cpuUsage(this.usedBefore);
    if ((user + system) / 1000 > LONGEST_RENDER_MS - UNMETERED_MS) {
      throw new Error(`stopped at the time limit of ${LONGEST_RENDER_MS} ms`);
    }
  }
}
