export const MOST_TEMPLATE_CHARACTERS = 64 * 1024;
/** Counted, so that a template stops at the same place on a fast machine and on a busy one. */
const MOST_STEPS = 100_000;
/** Characters and array elements made in one rendering, the output included. */
export const MOST_ALLOCATED = 4_000_000;
/** A filter cannot be interrupted, so what it works on is bounded. */
export const MOST_FILTERED_ELEMENTS = 50_000;
const LONGEST_RENDER_MS = 1000;

/** Stands in for liquidjs's time limit, which it checks before each tag, output and turn of a loop. */
export class StepLimit {
  private steps = 0;
  private readonly deadline = performance.now() + LONGEST_RENDER_MS;

  check(): void {
    if (++this.steps > MOST_STEPS) throw new Error(`stopped at the limit of ${MOST_STEPS} steps`);
    if (performance.now() > this.deadline) {
      throw new Error(`stopped at the time limit of ${LONGEST_RENDER_MS} ms`);
    }
  }
}
