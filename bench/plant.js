// Stows a simulated plant from real Node-RED. docs/devices.md has the method. Needs Linux's /proc.
const { once } = require('node:events');
const { connect } = require('node:net');
const { execFileSync } = require('node:child_process');
const fs = require('node:fs');
const { loadavg, tmpdir } = require('node:os');
const { join } = require('node:path');
const { setTimeout: wait } = require('node:timers/promises');
const { tcpFrame } = require('../dist/shared/devices/modbus/frames');
const { writeOneRequest } = require('../dist/shared/devices/modbus/requests');
const { Simulator } = require('../dist/shared/devices/simulator/simulator');
const { nodeRedId, toNodeRed } = require('../scripts/flows/node-red');
const { cacheFolder } = require('../scripts/hosts/install-n8n');
const { startNodeRed } = require('../scripts/hosts/node-red');
const { freePort } = require('../scripts/hosts/process');

const NCUS = 16;
const CHILDREN = 120;
const LATENCY_MS = 20;
const FLOOR_MS = CHILDREN * LATENCY_MS;
/** The other package's default, given to both. */
const TIMEOUT_MS = 1000;
/** With no request for this long, a side has done all that it is going to. */
const QUIET_MS = 5000;
const EVERY_TENTH = Array.from({ length: CHILDREN / 10 }, (_, at) => 10 * at + 5);

const CONTRIB = 'node-red-contrib-modbus';
const CONTRIB_PACKAGE = {
  private: true,
  dependencies: { [CONTRIB]: '5.60.2' },
  // Its own fork of modbus-serial is not on npm, so the original stands in.
  overrides: { '@openp4nr/modbus-serial': 'npm:modbus-serial@8.0.25' },
};

/** An inject node that sends `value` as its payload. */
const button = (z, value, targets) => ({
  ...{ id: `button-${value}`, type: 'inject', z, x: 0, y: 0, wires: [targets] },
  ...{ props: [{ p: 'payload' }], payload: String(value), payloadType: 'num' },
});

const signalbox = {
  name: 'Signalbox',
  reportsEnd: true,
  flows(simulators) {
    const parts = simulators.map((simulator, at) =>
      JSON.parse(simulator.inventory({ name: `ncu-${at}`, timeoutMs: TIMEOUT_MS })),
    );
    const inventory = JSON.stringify({ ...parts[0], ncus: parts.flatMap(({ ncus }) => ncus) });
    const summary = { type: 'debug', console: true, complete: 'signalbox.actions[0].summary' };
    const flow = {
      name: 'Plant',
      connections: { site: { type: 'site', values: { inventory } } },
      nodes: [
        {
          id: 'stow',
          type: 'signalbox-ncu-broadcast',
          options: { site: 'site', valueFrom: 'event', valueField: 'payload' },
          to: [['end']],
        },
        { id: 'end', nodeRed: { ...summary, active: true, tosidebar: false } },
      ],
    };
    const nodes = toNodeRed(flow);
    const stow = nodes.find(({ id }) => id === nodeRedId(flow, 'stow'));
    return [...nodes, ...[0, 1].map((value) => button(stow.z, value, [stow.id]))];
  },
};

/** As in its examples: a queueing client for each NCU, and a Flex-Write with a message for each child. */
const contrib = {
  name: CONTRIB,
  install(folder) {
    const cache = join(cacheFolder, 'contrib-modbus');
    if (!fs.existsSync(join(cache, 'node_modules', CONTRIB))) {
      fs.mkdirSync(cache, { recursive: true });
      fs.writeFileSync(join(cache, 'package.json'), JSON.stringify(CONTRIB_PACKAGE));
      execFileSync('npm', ['install', '--ignore-scripts', '--no-audit'], { cwd: cache });
    }
    fs.cpSync(join(cache, 'node_modules'), join(folder, 'node_modules'), { recursive: true });
  },
  flows(simulators) {
    const place = { z: 'tab', x: 0, y: 0 };
    const nodes = simulators.flatMap(({ port, settings, stowRegisters }, at) => {
      const unitOf = (child) => settings.unit + (settings.addressing === 'unit' ? child : 0);
      const writes = stowRegisters.map((address, child) => ({ address, unitid: unitOf(child) }));
      const func = `return [${JSON.stringify(writes)}.map((write) =>
        ({ payload: { ...write, fc: 6, quantity: 1, value: msg.payload } }))];`;
      return [
        {
          ...{ id: `client-${at}`, type: 'modbus-client', clienttype: 'tcp', tcpType: 'DEFAULT' },
          ...{ tcpHost: '127.0.0.1', tcpPort: port, unit_id: 1, parallelUnitIdsAllowed: true },
          ...{ bufferCommands: true, commandDelay: 1, clientTimeout: TIMEOUT_MS },
          // Its queue drops what is past 100 requests for a unit, unless this is raised.
          ...{ reconnectOnTimeout: true, reconnectTimeout: 2000, maxQueueDepth: CHILDREN },
        },
        { ...place, id: `fan-${at}`, type: 'function', outputs: 1, func, wires: [[`write-${at}`]] },
        {
          ...place,
          id: `write-${at}`,
          type: 'modbus-flex-write',
          server: `client-${at}`,
          wires: [],
        },
      ];
    });
    const fans = simulators.map((_, at) => `fan-${at}`);
    return [
      { id: 'tab', type: 'tab' },
      ...nodes,
      ...[0, 1].map((value) => button('tab', value, fans)),
    ];
  },
};

function usageOf(pid) {
  const status = fs.readFileSync(`/proc/${pid}/status`, 'utf8');
  const megabytes = (key) => Number(new RegExp(`${key}:\\s+(\\d+)`).exec(status)[1]) / 1024;
  const fields = fs.readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ')[1].split(' ');
  const cpuMs = (Number(fields[11]) + Number(fields[12])) * 10;
  return { cpuMs, residentMb: megabytes('VmRSS'), peakMb: megabytes('VmHWM') };
}

function startPlant(ncus, dead) {
  const settings = { port: 0, children: CHILDREN, addressing: dead.length ? 'unit' : 'stride' };
  const faults = { latencyMs: LATENCY_MS, dead };
  return Promise.all(
    Array.from({ length: ncus }, () => new Simulator({ ...settings, faults }).start()),
  );
}

/** Sends each of `values` to a new plant from a new Node-RED, and measures every command. */
async function measure(side, { ncus = NCUS, dead = [], values = [1] }) {
  const simulators = await startPlant(ncus, dead);
  const last = { write: 0, request: 0 };
  let firstWrite;
  const written = new Set();
  for (const simulator of simulators) {
    simulator.on('write', ({ child }) => written.add(`${simulator.port} ${child}`));
    simulator.on('write', () => (firstWrite ??= performance.now()));
    for (const kind of ['write', 'request'])
      simulator.on(kind, () => (last[kind] = performance.now()));
  }
  const folder = fs.mkdtempSync(join(tmpdir(), 'signalbox-plant-'));
  const host = await startNodeRed({ folder, port: await freePort(), install: side.install });
  try {
    const empty = usageOf(host.pid);
    await host.deploy(side.flows(simulators));
    await wait(4000);
    const results = [];
    for (const value of values) {
      written.clear();
      firstWrite = undefined;
      const printed = host.lines.length;
      const report = () => host.lines.slice(printed).find((line) => line.includes('] write stow'));
      const start = (last.request = performance.now());
      await fetch(`${host.url}/inject/button-${value}`, { method: 'POST' });
      const isOver = side.reportsEnd ? report : () => performance.now() - last.request > QUIET_MS;
      await host.until(isOver, 240_000);
      const used = usageOf(host.pid);
      results.push({
        written: `${written.size} of ${ncus * (CHILDREN - dead.length)}`,
        firstMs: firstWrite && firstWrite - start,
        writtenMs: last.write > start ? last.write - start : undefined,
        reportedMs: side.reportsEnd ? performance.now() - start : undefined,
        cpuMs: used.cpuMs - empty.cpuMs,
        addedMb: used.peakMb - empty.residentMb,
      });
    }
    return results;
  } finally {
    await host.stop();
    await Promise.all(simulators.map((simulator) => simulator.stop()));
    fs.rmSync(folder, { recursive: true, force: true });
  }
}

/** What this machine allows just now: the same writes from bare sockets, with no host and no store. */
async function bareSocketsMs() {
  const simulators = await startPlant(NCUS, []);
  const start = performance.now();
  await Promise.all(
    simulators.map(async ({ port, stowRegisters }) => {
      const socket = connect({ host: '127.0.0.1', port, noDelay: true });
      for (const address of stowRegisters) {
        socket.write(tcpFrame(1, { unit: 1, pdu: writeOneRequest('holding', address, 1).pdu }));
        await once(socket, 'data');
      }
      socket.destroy();
    }),
  );
  const ms = performance.now() - start;
  await Promise.all(simulators.map((simulator) => simulator.stop()));
  return ms;
}

const seconds = (ms) => (ms === undefined ? 'never' : `${(ms / 1000).toFixed(2)} s`);
const ratio = (value, base, most) =>
  `${(value / base).toFixed(2)} times, ${value <= most * base ? 'within' : 'MISSES'} ${most}`;

function print(label, { written, firstMs, writtenMs, reportedMs }) {
  const reported = reportedMs ? `; read back and reported at ${seconds(reportedMs)}` : '';
  console.log(
    `  ${label}: ${written} written, from ${seconds(firstMs)} to ${seconds(writtenMs)}${reported}`,
  );
}

async function main() {
  console.log(`${NCUS} NCUs of ${CHILDREN} children, ${LATENCY_MS} ms for each transaction.`);
  console.log(`The floor is ${seconds(FLOOR_MS)}. Load average: ${loadavg()[0].toFixed(1)}.`);
  console.log('All alive');
  console.log(`  bare sockets: the last at ${seconds(await bareSocketsMs())}`);
  const [plant] = await measure(signalbox, {});
  print(signalbox.name, plant);
  console.log(`    against the floor: ${ratio(plant.writtenMs, FLOOR_MS, 1.2)}`);
  print(CONTRIB, (await measure(contrib, {}))[0]);

  console.log('A tenth dead, each child behind its own unit id');
  for (const side of [signalbox, contrib]) {
    const [first, second] = await measure(side, { dead: EVERY_TENTH, values: [1, 0] });
    print(`${side.name}, first command`, first);
    print(`${side.name}, second command`, second);
  }

  console.log('Ten times the plant');
  const [large] = await measure(signalbox, { ncus: 10 * NCUS });
  print(signalbox.name, large);
  const [from, to] = [plant, large].map(({ addedMb }) => addedMb.toFixed(0));
  console.log(`    memory: ${from} MB to ${to} MB, ${ratio(large.addedMb, plant.addedMb, 10)}`);
  const cpu = `${seconds(plant.cpuMs)} to ${seconds(large.cpuMs)}`;
  console.log(`    processor time: ${cpu}, ${ratio(large.cpuMs, plant.cpuMs, 10)}`);
}

main().catch((error) => {
  console.error(error);
  process.exitCode = 1;
});
