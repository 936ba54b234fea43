import type { Transaction } from '../store/database';

export interface Sighting {
  kind: 'source' | 'collector';
  name: string;
  farm?: string;
  at: number;
}

/** Records that data came from a source or collector. The Watchdog's silences count from here. */
export async function noteSighting(
  tx: Transaction,
  { kind, name, farm = '', at }: Sighting,
): Promise<void> {
  await tx.run(
    `INSERT INTO sightings (kind, farm, name, seen_at) VALUES (?, ?, ?, ?)
     ON CONFLICT (kind, farm, name) DO UPDATE SET seen_at = excluded.seen_at
       WHERE excluded.seen_at > sightings.seen_at`,
    [kind, farm, name, at],
  );
}
