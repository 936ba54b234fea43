const { readdirSync, statSync } = require('node:fs');
const { join } = require('node:path');
const { figure, printTable, printVerdict } = require('../compare');
const { checkStored, sourceAndRule } = require('../flows');
const { withHosts } = require('../hosts');
const { load, untilServed } = require('../load');
const { printProfile } = require('../profile');

const MOST_DELAY_MS = 50;
/** What still counts as flat, between the seventh tenth and the last. */
const MOST_GROWTH = 1.1;

function megabytesIn(folder) {
  const sizes = readdirSync(folder).map((file) => statSync(join(folder, file)).size);
  return sizes.reduce((sum, size) => sum + size, 0) / 2 ** 20;
}

async function runTenth(host, target, events) {
  await host.ask('delay');
  const before = await host.usage();
  const startedAt = performance.now();
  const count = await load({ ...target, most: events });
  const rate = count / ((performance.now() - startedAt) / 1000);
  const cpuEach = ((await host.usage()).cpuMicros - before.cpuMicros) / count;
  const { p99, most } = await host.ask('delay');
  const { residentMb, heapMb } = await host.ask('settled');
  return { rate, cpuEach, p99, most, residentMb, heapMb, storeMb: megabytesIn(host.storeFolder) };
}

function soak({ events, seconds, profile }) {
  return withHosts(async (hosts) => {
    const host = await hosts.nodeRed(sourceAndRule('wind'));
    const target = { port: host.port, path: '/signalbox/wind', status: 202 };
    await untilServed(target);
    const tenths = [];
    while (tenths.length < 10) tenths.push(await runTenth(host, target, events / 10));
    await checkStored(host, events);

    printTable([
      [
        'tenth',
        'a second',
        'CPU µs each',
        'delay p99 ms',
        'most',
        'resident MB',
        'heap MB',
        'store MB',
      ],
      ...tenths.map((tenth, at) => [at + 1, ...Object.values(tenth).map(figure)]),
    ]);
    const [first, seventh, last] = [tenths[0], tenths[6], tenths[9]];
    const isFlat = (key) => last[key] <= seventh[key] * MOST_GROWTH;
    printVerdict('memory is flat', isFlat('residentMb') && isFlat('heapMb'));
    printVerdict('the store has stopped growing', isFlat('storeMb'));
    printVerdict(
      `the last tenth is within 20% of the first: ${figure(last.rate / first.rate)} ×`,
      last.rate >= first.rate * 0.8,
    );
    printVerdict(
      `the event loop's p99 delay is under ${MOST_DELAY_MS} ms`,
      tenths.every(({ p99 }) => p99 < MOST_DELAY_MS),
    );
    const work = () => load({ ...target, seconds });
    if (profile) await printProfile({ host, work }, seconds);
  });
}

module.exports = { soak };
