import type { EventMarks } from '../model/event';
import type { Transaction } from '../store/database';

export type AnnouncementKind =
  'rule-cleared' | 'source-paused' | 'delivery-failed' | 'command-expired';

export interface Announcement {
  kind: AnnouncementKind;
  at: number;
  /** The payload of the Watchdog's event. `summary` is a sentence fit for a notification. */
  payload: { summary: string; [detail: string]: unknown };
  marks?: Pick<Partial<EventMarks>, 'farm' | 'collector' | 'rule'>;
}

/** Leaves word for every Watchdog Trigger, in the transaction that made it true. */
export async function announce(
  tx: Transaction,
  { kind, at, payload, marks = {} }: Announcement,
): Promise<void> {
  // Watchdogs read on from the last number they saw, so numbers must be committed in order.
  await tx.lock('announcements');
  await tx.run('INSERT INTO announcements (kind, at, payload, marks) VALUES (?, ?, ?, ?)', [
    kind,
    at,
    JSON.stringify(payload),
    JSON.stringify(marks),
  ]);
}
