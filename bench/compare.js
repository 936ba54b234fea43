const { loadavg } = require('node:os');
const { printProfile } = require('./profile');
const { usage: ownUsage } = require('./usage');

const WARM_UP_SECONDS = 2;

function median(values) {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

function figure(number) {
  return number.toLocaleString('en', { maximumSignificantDigits: 3 });
}

/** A median, with the least and the most. */
function spread(values) {
  return `${figure(median(values))} (${figure(Math.min(...values))}–${figure(Math.max(...values))})`;
}

/** The sides in the order of a round. Every other round is reversed, so that drift favours none. */
function inTurn(sides, round) {
  return round % 2 === 0 ? sides : sides.toReversed();
}

function printTable(rows) {
  const widths = rows[0].map((_, at) => Math.max(...rows.map((row) => String(row[at]).length)));
  for (const row of rows) {
    console.log(
      row
        .map((cell, at) => String(cell).padEnd(widths[at]))
        .join('   ')
        .trimEnd(),
    );
  }
}

function printVerdict(claim, isMet) {
  console.log(`${isMet ? 'met   ' : 'MISSED'} ${claim}`);
}

/**
 * Gives each side turns, and prints their rates. A side is `{ name, host?, work(seconds) }`, where
 * `work` resolves with how many things it did. The first is ours, and `target` is against the second.
 */
async function compare(sides, { rounds, seconds, profile }, target) {
  const turns = new Map(sides.map((side) => [side, []]));
  for (const side of sides) await takeTurn(side, WARM_UP_SECONDS);
  for (let round = 0; round < rounds; round += 1) {
    for (const side of inTurn(sides, round)) turns.get(side).push(await takeTurn(side, seconds));
  }

  const column = (side, key) => turns.get(side).map((turn) => turn[key]);
  const ratios = (side) =>
    column(sides[0], 'rate').map((rate, at) => rate / turns.get(side)[at].rate);
  printTable([
    ['', 'a second', 'first ÷ this', 'CPU µs each', 'resident MB'],
    ...sides.map((side) => [
      side.name,
      spread(column(side, 'rate')),
      side === sides[0] ? '' : spread(ratios(side)),
      figure(median(column(side, 'cpuEach'))),
      figure(median(column(side, 'residentMb'))),
    ]),
  ]);
  console.log(`Load average ${figure(loadavg()[0])}`);
  if (target)
    printVerdict(`at least ${target} × ${sides[1].name}`, median(ratios(sides[1])) >= target);
  if (profile && sides[0].host) await printProfile(sides[0], seconds);
}

async function takeTurn({ host, work }, seconds) {
  const usage = host ? () => host.usage() : ownUsage;
  host?.thaw();
  const before = await usage();
  const startedAt = performance.now();
  const count = await work(seconds);
  const rate = count / ((performance.now() - startedAt) / 1000);
  const { cpuMicros, residentMb } = await usage();
  host?.freeze();
  return { rate, cpuEach: (cpuMicros - before.cpuMicros) / count, residentMb };
}

module.exports = { compare, figure, inTurn, median, printTable, printVerdict, spread };
