import { SignalboxError } from '../../model/errors';
import { statusRules } from '../lifecycle/statuses';
import { checkRange, encodeValue } from '../modbus/codec';
import { parseNumber } from '../site/entry';
import { addressOf, pointOf, sharersOf } from '../site/points';
import type { Device, Parameter, Site } from '../site/site';
import type { Target } from './setpoint-table';

/** A parameter and the value to give it, as it came. */
export interface Setting {
  parameter: string;
  value: unknown;
}

export interface PlannedWrite {
  address: string;
  target: Target;
  value: number;
}

export interface Plan {
  /** By endpoint. */
  writes: Map<string, PlannedWrite[]>;
  /** A device without the parameter, such as a mast among trackers, has no write. */
  children: { device: Device; parameter: string; write?: PlannedWrite }[];
}

/** Works out every register to write. Throws, before any is written, if a value does not fit one. */
export function planWrites(
  site: Site,
  devices: Device[],
  settings: Setting[],
  staggerMs: number,
): Plan {
  const rules = statusRules(site.statuses);
  const plan: Plan = { writes: new Map(), children: [] };
  const byRegister = new Map<string, PlannedWrite>();
  const chosen = new Set(devices);
  checkParameters(devices, settings);
  for (const device of devices) {
    const { link } = device.ncu;
    for (const setting of settings) {
      const parameter = device.parameters.get(setting.parameter);
      let write: PlannedWrite | undefined;
      if (parameter) {
        const point = pointOf(device, parameter);
        const address = addressOf(point);
        write = byRegister.get(`${link.endpoint} ${address}`);
        if (!write) {
          const moved = devicesMovedWith(device, parameter, chosen);
          const collectors = moved.map(({ name, farm, status }) => ({ name, farm, status }));
          const target = { link, point, devices: collectors, rules, staggerMs };
          write = { address, target, value: readValue(parameter, setting.value) };
          byRegister.set(`${link.endpoint} ${address}`, write);
          const onLink = plan.writes.get(link.endpoint) ?? [];
          onLink.push(write);
          plan.writes.set(link.endpoint, onLink);
        }
      }
      plan.children.push({ device, parameter: setting.parameter, write });
    }
  }
  return plan;
}

export function checkParameters(devices: Device[], settings: Pick<Setting, 'parameter'>[]): void {
  settings.forEach(({ parameter }, at) => {
    if (settings.findIndex((other) => other.parameter === parameter) !== at) {
      throw new SignalboxError('invalid-value', `"${parameter}" is given two values`);
    }
    if (devices.some((device) => device.parameters.has(parameter))) return;
    const known = new Set(devices.flatMap((device) => [...device.parameters.keys()]));
    throw new SignalboxError(
      'unknown-parameter',
      `The target has no parameter "${parameter}". It has ${[...known].join(', ') || 'none'}`,
    );
  });
}

function devicesMovedWith(device: Device, parameter: Parameter, chosen: Set<Device>): Device[] {
  const sharers = sharersOf(device, parameter);
  const bystander = sharers.find((other) => !chosen.has(other));
  if (!bystander) return sharers;
  throw new SignalboxError(
    'shared-register',
    `Writing "${parameter.name}" of ${device.name} would also move ${bystander.name}, which is not in the target`,
  );
}

function readValue(parameter: Parameter, given: unknown): number {
  if (parameter.access === 'read') {
    throw new SignalboxError('read-only', `"${parameter.name}" cannot be written`);
  }
  const value = numberOf(parameter, given);
  if (typeof value === 'string') {
    throw new SignalboxError('invalid-value', `The value for ${parameter.name} ${value}`);
  }
  // A SunSpec device keeps its own scale, so whether the value fits is known only on the link.
  if (parameter.sunspec?.scaleAt === undefined) encodeValue(parameter, value);
  else checkRange(parameter, value);
  const named = Object.values(parameter.values ?? {});
  if (parameter.sunspec && named.length > 0 && !named.includes(value)) {
    throw new SignalboxError('out-of-range', `${parameter.name} is one of ${named.join(', ')}`);
  }
  return value + 0;
}

/** The number, or what is wrong with `given`. */
function numberOf({ type, values = {} }: Parameter, given: unknown): number | string {
  if (given === undefined) return 'is missing';
  if (typeof given === 'number') return Number.isFinite(given) ? given : `is ${given}`;
  const isSwitch = type === 'coil' || type === 'bit';
  if (typeof given !== 'string' && !(isSwitch && typeof given === 'boolean')) {
    return `is ${JSON.stringify(given)?.slice(0, 60)}, not a number`;
  }
  const text = String(given).trim().slice(0, 200);
  if (text === '') return 'is empty';
  const names = Object.entries({ ...(isSwitch && { false: 0, true: 1 }), ...values });
  const number = parseNumber(text);
  if (typeof number === 'number') return number;
  const named = names.find(([name]) => name.toLowerCase() === text.toLowerCase());
  const known = names.length > 0 ? `, nor one of ${names.map(([name]) => name).join(', ')}` : '';
  return named?.[1] ?? `cannot be used: ${number}${known}`;
}
