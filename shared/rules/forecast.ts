import { HOUR } from '../model/clock';

export interface ForecastValue {
  /** Absent where the time or the value could not be read. */
  at?: number;
  value?: number;
}

/**
 * The worst value from the hour under way to `lookAheadMs` from `now`. It is `partial` when the
 * series has a hole in that window or ends inside it, as the true worst may then be unknown.
 */
export function worstOf<Value extends ForecastValue>(
  series: Value[],
  window: { now: number; lookAheadMs: number; lowestIsWorst: boolean },
): { worst?: Value; partial: boolean } {
  const end = window.now + window.lookAheadMs;
  const sign = window.lowestIsWorst ? -1 : 1;
  let worst: Value | undefined;
  let hasHole = false;
  let reachesEnd = false;
  for (const entry of series) {
    const { at, value } = entry;
    reachesEnd ||= at !== undefined && at > end - HOUR;
    if (at !== undefined && (at <= window.now - HOUR || at > end)) continue;
    if (at === undefined || value === undefined) hasHole = true;
    else if (worst?.value === undefined || sign * value > sign * worst.value) worst = entry;
  }
  return { worst, partial: hasHole || !reachesEnd };
}
