import { OptionError } from '../../model/errors';
import { widthOf } from '../modbus/codec';
import { isBroadcast } from './link';
import type { Device, Parameter, Point, Site } from './site';

/** Where a device keeps one of its parameters. */
export function pointOf({ ncu, unit, index }: Device, parameter: Parameter): Point {
  const access = isBroadcast(ncu.link, unit) ? 'write' : parameter.access;
  const point = { ...parameter, unit, access };
  if (index === undefined) return point;
  if (parameter.sunspec) {
    point.register += index * (parameter.sunspec.repeatsEvery ?? 0);
    return point;
  }
  point.register += ncu.base + index * ncu.stride;
  if (ncu.addressing === 'shared' && parameter.bit !== undefined) {
    point.register += Math.floor((parameter.bit + index) / 16);
    point.bit = (parameter.bit + index) % 16;
  }
  return point;
}

export function pointsOf(device: Device): Point[] {
  return [...device.parameters.values()].map((parameter) => pointOf(device, parameter));
}

/** Names a register on its link, the same in every inventory: `unit 1 holding 100`. */
export function addressOf({ unit, table, register, bit, sunspec }: Point): string {
  const within = sunspec ? `model ${sunspec.model} offset` : table;
  return `unit ${unit} ${within} ${register}${bit === undefined ? '' : ` bit ${bit}`}`;
}

/** All the devices that a write of `device`'s parameter moves, itself included. */
export function sharersOf(device: Device, parameter: Parameter): Device[] {
  if (device.ncu.addressing !== 'shared' || device.index === undefined) return [device];
  const address = addressOf(pointOf(device, parameter));
  return device.ncu.children.filter(
    (other) =>
      other.parameters === device.parameters && addressOf(pointOf(other, parameter)) === address,
  );
}

export function labelOf({ values = {} }: Parameter, value: number): string | undefined {
  return Object.keys(values).find((label) => values[label] === value);
}

export function devicesOf(site: Site): Device[] {
  return [...site.ncus.values()].flatMap((ncu) => [ncu, ...ncu.ncu.children]);
}

interface Use {
  device: Device;
  point: Point;
}

/** Refuses an address that does not exist, and a write that would change something else too. */
export function checkAddresses(site: Site): void {
  const uses = new Map<string, Use[]>();
  for (const device of devicesOf(site)) {
    for (const point of pointsOf(device)) {
      const fault = (problem: string): OptionError =>
        new OptionError(`Inventory, ${device.place}`, `${describe({ device, point })} ${problem}`);
      const last = point.register + widthOf(point) - 1;
      if (last > 0xffff) throw fault(`reaches address ${last}, and the last is 65535`);
      for (let register = point.register; register <= last; register += 1) {
        const address = addressOf({ ...point, register, bit: undefined });
        const key = `${device.ncu.link.endpoint} ${address}`;
        const others = uses.get(key) ?? [];
        const other = others.find((use) => collide(use, { device, point }));
        if (other) {
          throw fault(`is at ${address}, and so is ${describe(other)} (${other.device.place})`);
        }
        others.push({ device, point });
        uses.set(key, others);
      }
    }
  }
}

function collide(a: Use, b: Use): boolean {
  const areBits = a.point.bit !== undefined && b.point.bit !== undefined;
  if (areBits && a.point.bit !== b.point.bit) return false;
  const areChildren = a.device.index !== undefined && b.device.index !== undefined;
  // A register may be read in two ways, such as a status word and one of its bits.
  if (a.device === b.device || !areChildren) {
    return a.point.access !== 'read' && b.point.access !== 'read';
  }
  const shareByDesign =
    a.device.ncu === b.device.ncu &&
    a.device.ncu.addressing === 'shared' &&
    a.device.parameters === b.device.parameters &&
    a.point.name === b.point.name;
  return areBits || !shareByDesign;
}

function describe({ device, point }: Use): string {
  return `"${point.name}" of "${device.name}"`;
}
