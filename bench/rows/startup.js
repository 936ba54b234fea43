const { installPackage } = require('../../scripts/hosts/install-package');
const { figure, inTurn, median, printTable, printVerdict, spread } = require('../compare');
const { withHosts } = require('../hosts');

const MOST_MS = 150;
const MOST_MB = 15;
/** A start is short and noisy, so it gets more turns than a load does. */
const STARTS_PER_ROUND = 3;

function startOnce(install) {
  return withHosts(async (hosts) => {
    let spawnedAt;
    let ms;
    const host = await hosts.nodeRed(undefined, {
      install(folder) {
        install?.(folder);
        spawnedAt = performance.now();
      },
      onLine(line) {
        if (line.includes('Started flows')) ms = performance.now() - spawnedAt;
      },
    });
    return { ms, ...(await host.ask('settled')) };
  });
}

async function startup({ rounds }) {
  const ours = { name: 'with Signalbox', install: installPackage, starts: [] };
  const bare = { name: 'without', starts: [] };
  for (let round = 0; round < rounds * STARTS_PER_ROUND; round += 1) {
    for (const side of inTurn([ours, bare], round)) side.starts.push(await startOnce(side.install));
  }
  const column = (side, key) => side.starts.map((start) => start[key]);
  const added = (key) => median(ours.starts.map((start, at) => start[key] - bare.starts[at][key]));
  const keys = ['ms', 'residentMb', 'heapMb'];
  printTable([
    ['Node-RED', 'ms to start', 'resident MB', 'heap MB'],
    ...[ours, bare].map((side) => [side.name, ...keys.map((key) => spread(column(side, key)))]),
    ['added', ...keys.map((key) => figure(added(key)))],
  ]);
  printVerdict(`adds under ${MOST_MS} ms`, added('ms') < MOST_MS);
  printVerdict(`adds under ${MOST_MB} MB`, added('residentMb') < MOST_MB);
}

module.exports = { startup };
