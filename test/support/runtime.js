const { mkdtempSync, rmSync } = require('node:fs');
const { tmpdir } = require('node:os');
const { join } = require('node:path');
const { openNode } = require('../../shared/runtime/open-node');
const { Runtime } = require('../../shared/runtime/runtime');
const { TestClock } = require('./clock');

const cleanUps = [];

afterEach(async () => {
  while (cleanUps.length > 0) await cleanUps.pop()();
});

/** Runs `cleanUp` after the current test, last registered first. */
function afterTest(cleanUp) {
  cleanUps.push(cleanUp);
}

function tempFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'signalbox-test-'));
  afterTest(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/**
 * A runtime on a real store. Pass another's `folder` (and `clock`) for a restart or a second process.
 * What it logs is in `runtime.logged`.
 */
function testRuntime({ folder = tempFolder(), clock = new TestClock(), env = {} } = {}) {
  const logged = [];
  const log = { info: (line) => logged.push(line), warn: (line) => logged.push(line) };
  const runtime = new Runtime({
    folder,
    clock,
    log,
    env: { SIGNALBOX_DURABILITY: 'normal', ...env },
  });
  if (clock instanceof TestClock) {
    const settleOthers = clock.settle;
    clock.settle = () => settleOthers().then(() => runtime.idle());
  }
  afterTest(() => runtime.close());
  return Object.assign(runtime, { logged });
}

/** A node's context as a host would make it. What the node shows and emits is kept on it. */
function testContext(runtime, overrides = {}) {
  const statuses = [];
  const emitted = [];
  return {
    runtime,
    id: 'node-1',
    name: 'Test node',
    type: 'signalbox-test',
    testRun: false,
    showStatus: (status) => statuses.push(status),
    emit: (output, event) => emitted.push({ output, event }),
    statuses,
    emitted,
    ...overrides,
  };
}

/** Opens a node with no host. A connection option is `{ id, name, values }`. */
async function openTestNode(description, options, runtime = testRuntime(), overrides = {}) {
  const context = testContext(runtime, { type: description.type, ...overrides });
  const node = await openNode(description, options, context);
  afterTest(() => node.close?.());
  return Object.assign(node, { context });
}

module.exports = { afterTest, tempFolder, testRuntime, testContext, openTestNode };
