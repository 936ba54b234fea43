import { SignalboxError } from '../../model/errors';

const EXCEPTIONS: Record<number, [reason: string, meaning: string]> = {
  1: ['illegal-function', 'does not know this Modbus function'],
  2: ['illegal-address', 'has no such register'],
  3: ['illegal-value', 'refuses this value'],
  4: ['device-failure', 'reports a failure'],
  5: ['busy', 'is still working on it'],
  6: ['busy', 'is busy'],
  10: ['gateway-no-path', 'cannot be reached by the gateway'],
  11: ['gateway-no-reply', 'does not answer the gateway'],
};

export function exceptionFault(unit: number, code: number): SignalboxError {
  const [reason, meaning] = EXCEPTIONS[code] ?? ['device-failure', 'refuses the request'];
  return new SignalboxError(reason, `unit ${unit} ${meaning} (Modbus exception ${code})`);
}
