const helper = require('node-red-node-test-helper');
const signalbox = require('../../dist/node-red/signalbox').default;
const { nodeRedId, toNodeRed } = require('../../scripts/flows/node-red');
const { Simulator } = require('../../shared/devices/simulator/simulator');
const { eventually } = require('../support/eventually');
const { startReceiver } = require('../support/receiver');
const { afterTest, tempFolder } = require('../support/runtime');

helper.init(require.resolve('node-red'));
const catchNode = require('@node-red/nodes/core/common/25-catch');

const above40 = { all: [{ field: 'payload', operator: 'gt', value: 40 }] };
const sink = (id) => ({ id, nodeRed: { type: 'helper' } });

/** Loads a flow, and returns its nodes and what each of its sinks has received. */
async function load(written) {
  const flow = { name: 'Test', ...written };
  helper.settings({ userDir: tempFolder() });
  await helper.load([signalbox, catchNode], toNodeRed(flow));
  afterTest(() => helper.unload());
  const node = (key) => helper.getNode(nodeRedId(flow, key));
  const received = {};
  for (const { id } of flow.nodes.filter(({ nodeRed }) => nodeRed?.type === 'helper')) {
    received[id] = [];
    node(id).on('input', (message) => received[id].push(message));
  }
  const statusOf = (key) =>
    node(key)
      .status.getCalls()
      .findLast((call) => call.thisValue === node(key))?.args[0];
  return { node, received, statusOf };
}

async function simulatedSite() {
  const ncu = await new Simulator({ port: 0, children: 2 }).start();
  afterTest(() => ncu.stop());
  return { ncu, site: { type: 'site', values: { inventory: ncu.inventory() } } };
}

test('plain messages pass a filter and a rule, and one stows and notifies', async () => {
  const { ncu, site } = await simulatedSite();
  const receiver = await startReceiver();
  afterTest(() => receiver.close());
  const filters = [{ name: 'Broken', template: '{% if event.data > 500 %}false{% endif %}' }];
  const { node, received, statusOf } = await load({
    connections: { site, hook: { type: 'channel', values: { url: receiver.url } } },
    nodes: [
      { id: 'filter', type: 'signalbox-filter', options: { filters }, to: [['rule'], ['skipped']] },
      {
        id: 'rule',
        type: 'signalbox-condition',
        options: { conditions: above40, cooldownMinutes: 5 },
        to: [['stow'], [], ['other']],
      },
      { id: 'stow', type: 'signalbox-ncu-broadcast', options: { site: 'site' }, to: [['tell']] },
      {
        id: 'tell',
        type: 'signalbox-notify',
        options: { channel: 'hook', template: '{ "wind": {{ payload }} }' },
        to: [['done']],
      },
      ...['skipped', 'other', 'done'].map(sink),
    ],
  });

  for (const payload of [39, 999, 45, 50]) node('filter').receive({ payload, mine: 'kept' });

  await eventually(() => expect(received.done).toMatchObject([{ payload: 45, mine: 'kept' }]));
  expect(received.skipped).toMatchObject([
    { payload: 999, signalbox: { filter: { name: 'Broken' } } },
  ]);
  expect(received.other.map(({ signalbox }) => signalbox.rule.verdict)).toEqual([
    'not-matched',
    'suppressed-cooldown',
  ]);
  expect(ncu.stowValues()).toEqual([1, 1]);
  expect(receiver.requests.map(({ body }) => body)).toEqual([{ wind: 45 }]);
  await eventually(() => expect(statusOf('rule').text).toBe('suppressed: cooldown, 5 min left'));
});

test.each([
  ['continue-on-failure', 1],
  ['stop-on-failure', 0],
])('with %s a failure reaches Failed and Catch, and Next %i times', async (failureMode, onNext) => {
  const { site } = await simulatedSite();
  const options = {
    site: 'site',
    target: 'ncu-1-1',
    parameter: 'angle',
    valueFrom: 'event',
    failureMode,
  };
  const { node, received, statusOf } = await load({
    connections: { site },
    nodes: [
      { id: 'set', type: 'signalbox-set-parameter', options, to: [['next'], ['failed']] },
      { id: 'catch', nodeRed: { type: 'catch' }, to: [['caught']] },
      ...['next', 'failed', 'caught'].map(sink),
    ],
  });

  node('set').receive({ payload: { value: 99 } });

  const failure = { signalbox: { actions: [{ ok: false }] } };
  await eventually(() => expect(received).toMatchObject({ failed: [failure], caught: [failure] }));
  expect(received.caught[0].error.message).toContain('99');
  expect(received.next).toHaveLength(onNext);
  expect(statusOf('set').fill).toBe('red');
});

test('an option that cannot be used stops the node at deploy, naming the field', async () => {
  const { node, received, statusOf } = await load({
    nodes: [
      {
        id: 'rule',
        type: 'signalbox-condition',
        options: { cooldownMinutes: 'soon' },
        to: [['out'], ['out'], ['out']],
      },
      { id: 'catch', nodeRed: { type: 'catch' }, to: [['caught']] },
      ...['out', 'caught'].map(sink),
    ],
  });
  const problem = 'Cooldown: must be a number, not "soon"';
  await eventually(() => expect(statusOf('rule')).toMatchObject({ fill: 'red', text: problem }));

  node('rule').receive({ payload: { value: 99 } });

  await eventually(() => expect(received.caught).toHaveLength(1));
  expect(received.caught[0].error.message).toContain(problem);
  expect(received.out).toEqual([]);
});
