import type { Entry } from './entry';
import type { LifecycleStatus } from './site';

const DEFAULT_STATUSES: Record<string, LifecycleStatus> = {
  planned: { next: ['commissioning', 'decommissioned'], commands: 'skip' },
  commissioning: { next: ['active', 'maintenance', 'faulted', 'decommissioned'], commands: 'send' },
  active: { next: ['maintenance', 'faulted', 'decommissioned'], commands: 'send' },
  maintenance: {
    next: ['active', 'commissioning', 'faulted', 'decommissioned'],
    commands: 'lock-out',
  },
  faulted: { next: ['active', 'maintenance', 'decommissioned'], commands: 'send' },
  decommissioned: { next: [], commands: 'skip' },
};

/** An inventory's own statuses replace the default ones. */
export function readStatuses(entries: Entry[]): Map<string, LifecycleStatus> {
  if (entries.length === 0) return new Map(Object.entries(DEFAULT_STATUSES));
  const names = entries.map((entry) => entry.name().toLowerCase());
  const statuses = new Map<string, LifecycleStatus>();
  for (const entry of entries) {
    entry.allowOnly(['name', 'next', 'commands']);
    const name = entry.name().toLowerCase();
    if (statuses.has(name)) throw entry.fault(`the status "${name}" is there twice`);
    const next = entry.list('next').map((status) => status.toLowerCase());
    const unknown = next.find((status) => !names.includes(status));
    if (unknown) throw entry.fault(`next: "${unknown}" is not one of ${names.join(', ')}`);
    // Redefining `maintenance` for its transitions must not start moving trackers that people work on.
    const usual = DEFAULT_STATUSES[name]?.commands ?? 'send';
    const commands = entry.choice('commands', ['send', 'skip', 'lock-out']) ?? usual;
    statuses.set(name, { next, commands });
  }
  return statuses;
}
