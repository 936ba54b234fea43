import { homedir } from 'node:os';
import { join } from 'node:path';
import type { Runtime } from '../shared/runtime/runtime';
import { liftDryRunGuard } from './dry-run-guard';
import type { Red } from './red';

export interface Lease {
  runtime: Runtime;
  release(): Promise<void>;
}

interface Shared {
  opening: Promise<{ runtime: Runtime; close(): Promise<void> }>;
  users: number;
}

let shared: Shared | undefined;

/** The process's runtime. It closes, with its sockets and timers, when its last user lets go. */
export async function leaseRuntime(RED: Red): Promise<Lease> {
  const current = (shared ??= { opening: open(RED), users: 0 });
  current.users += 1;
  const letGo = (): boolean => {
    if (--current.users === 0) shared = undefined;
    return current.users === 0;
  };
  try {
    const opened = await current.opening;
    return { runtime: opened.runtime, release: async () => (letGo() ? opened.close() : undefined) };
  } catch (error) {
    letGo();
    throw error;
  }
}

async function open(RED: Red): Shared['opening'] {
  const { startRuntime } = await import('../shared/catalogue/start');
  const { Settling } = await import('../shared/runs/settling');
  const runtime = startRuntime({
    folder: join(RED.settings.userDir ?? join(homedir(), '.node-red'), 'signalbox'),
    log: {
      info: (message) => RED.log.info(`[signalbox] ${message}`),
      warn: (message) => RED.log.warn(`[signalbox] ${message}`),
    },
  });
  // Stopping every flow drops the messages on their way, so those runs must not settle as done.
  const onStopping = ({ type }: { type?: string }): void => {
    if (type === 'full') runtime.service(Settling).handBackAll();
  };
  RED.events.on('flows:stopping', onStopping);
  return {
    runtime,
    close: () => {
      RED.events.removeListener('flows:stopping', onStopping);
      liftDryRunGuard(RED);
      return runtime.close();
    },
  };
}
