import { setImmediate as nextTurn } from 'node:timers/promises';

/** A request takes a turn to be read, and its message another to cross a flow. */
const QUIET_TURNS = 2;
const LONGEST_MS = 5;

/**
 * Resolves once `waiting` has stopped growing, or after a few milliseconds. A commit costs as much
 * as several events, so a burst should share one. On an idle host this takes microseconds.
 */
export async function gathered(waiting: readonly unknown[]): Promise<void> {
  const deadline = performance.now() + LONGEST_MS;
  let quietTurns = 0;
  do {
    const before = waiting.length;
    await nextTurn();
    quietTurns = waiting.length > before ? 0 : quietTurns + 1;
  } while (quietTurns < QUIET_TURNS && performance.now() < deadline);
}
