const { nodeRedId, toNodeRed } = require('../../scripts/flows/node-red');
const { eventually } = require('../support/eventually');
const { useHost } = require('../support/hosts');
const { mint } = require('../support/sources');
const { ALL_STOWED, postWind, windStowPlant } = require('../support/wind-stow');

// What builders do to a flow in Node-RED's editor, with a path prefix set as behind a proxy.
const host = useHost({ name: 'node-red', settings: { httpNodeRoot: '/api' } });

const deploy = (nodes, type) => host.process.deploy(nodes, { type });
const mintFor = (id) => mint(host, { nodeId: () => id });
const change = (nodes, id, changes) =>
  nodes.map((node) => (node.id === id ? { ...node, ...changes } : node));

async function plant(name) {
  const { example, ...rest } = await windStowPlant();
  const flow = { ...example, name };
  return { ...rest, nodes: toNodeRed(flow), id: (key) => nodeRedId(flow, key) };
}

/** Posts a strong wind, and resolves with the verdict of the rule `ruleId` on it. */
async function verdictOn(mast, ruleId) {
  const newest = async () =>
    (await host.store.db.get('SELECT COALESCE(MAX(seq), 0) AS seq FROM runs')).seq;
  const before = await newest();
  expect((await postWind(mast, 45.2)).status).toBe(202);
  const sql = 'SELECT status FROM steps WHERE node_id = ? AND run_seq > ?';
  return eventually(async () => (await host.store.db.get(sql, [ruleId, before])).status);
}

test('renaming, moving, disabling and partial deploys keep the secret and the cooldown', async () => {
  const { nodes, id, notifications } = await plant('Edited');
  await deploy(nodes);
  const mast = await mintFor(id('mast'));
  expect(mast.url).toContain('/api/api/v1/');
  expect(await verdictOn(mast, id('rule'))).toBe('matched');

  const renamed = change(change(nodes, id('rule'), { name: 'Gale' }), id('mast'), {
    name: 'Mast 1',
  });
  await deploy(renamed, 'nodes');
  expect(await verdictOn(mast, id('rule'))).toBe('suppressed-cooldown');

  await deploy(change(renamed, id('mast'), { d: true }), 'nodes');
  expect((await postWind(mast, 45.2)).status).toBe(404);
  await deploy(change(renamed, id('(tab)'), { disabled: true }), 'flows');
  const moved = JSON.parse(JSON.stringify(renamed).replaceAll(id('(tab)'), 'another-tab'));
  await deploy(moved, 'flows');
  expect(await verdictOn(mast, id('rule'))).toBe('suppressed-cooldown');
  await eventually(() => expect(notifications()).toHaveLength(1));
});

test('a copy shares nothing with the original, and deleting a source drops its secret', async () => {
  const [original, copy] = [await plant('Original'), await plant('Copy')];
  await deploy([...original.nodes, ...copy.nodes]);
  const mast = await mintFor(original.id('mast'));
  const copiedMast = await mintFor(copy.id('mast'));

  expect((await postWind({ url: copiedMast.url, secret: mast.secret }, 45.2)).status).toBe(401);
  expect(await verdictOn(mast, original.id('rule'))).toBe('matched');
  expect(await verdictOn(copiedMast, copy.id('rule'))).toBe('matched');

  await deploy(copy.nodes, 'flows');
  expect((await postWind(mast, 45.2)).status).toBe(404);
  await deploy([...original.nodes, ...copy.nodes], 'flows');
  expect((await postWind(mast, 45.2)).status).toBe(401);
});

test('each instance of a subflow has a secret and a cooldown of its own, across deploys', async () => {
  const { nodes, id } = await plant('In a subflow');
  const subflow = { id: id('(tab)'), type: 'subflow', name: 'Mast', in: [], out: [] };
  const instance = (name) => ({
    id: name,
    type: `subflow:${subflow.id}`,
    z: 'tab',
    x: 1,
    y: 1,
    wires: [],
  });
  const flows = [
    { id: 'tab', type: 'tab' },
    subflow,
    ...nodes.slice(1),
    instance('north'),
    instance('south'),
  ];
  await deploy(flows);
  const [north, south] = [
    await mintFor(`north-${id('mast')}`),
    await mintFor(`south-${id('mast')}`),
  ];

  expect(await verdictOn(north, `north-${id('rule')}`)).toBe('matched');
  await deploy(change(flows, id('rule'), { name: 'Gale' }), 'nodes');
  expect(await verdictOn(north, `north-${id('rule')}`)).toBe('suppressed-cooldown');
  expect(await verdictOn(south, `south-${id('rule')}`)).toBe('matched');
});

test('an event caught in a delay node by a full deploy still stows', async () => {
  const { nodes, id, ncu } = await plant('Interrupted');
  const delay = {
    id: 'delay',
    type: 'delay',
    z: id('(tab)'),
    x: 1,
    y: 1,
    pauseType: 'delay',
    timeoutUnits: 'seconds',
    wires: [[id('stow')]],
  };
  const rewired = change(change(nodes, id('rule'), { wires: [['delay'], [], []] }), id('mast'), {
    settleSeconds: 600,
  });
  await deploy([...rewired, { ...delay, timeout: '600' }]);
  expect(await verdictOn(await mintFor(id('mast')), id('rule'))).toBe('matched');

  await deploy([...rewired, { ...delay, timeout: '0' }]);
  await eventually(() => expect(ncu.stowValues()).toEqual(ALL_STOWED));
});

test.each([
  ['a function', { type: 'function', func: 'return msg;', outputs: 1 }, 'stopped'],
  [
    'a change that drops the mark',
    { type: 'change', rules: [{ t: 'delete', p: 'signalbox', pt: 'msg' }] },
    'stopped',
  ],
  [
    'a change of the payload',
    { type: 'change', rules: [{ t: 'set', p: 'payload.x', pt: 'msg', to: '1', tot: 'num' }] },
    'dry-run',
  ],
])('a dry event that meets %s writes nothing', async (_name, between, lastStatus) => {
  const { example, writes } = await windStowPlant();
  const flow = await host.deploy({
    connections: example.connections,
    nodes: [
      {
        id: 'inject',
        nodeRed: {
          type: 'inject',
          once: true,
          onceDelay: 0.01,
          props: [{ p: 'signalbox', v: '{"dryRun":true}', vt: 'json' }, { p: 'payload' }],
          payload: '{"value":99}',
          payloadType: 'json',
        },
        to: [['rule']],
      },
      { id: 'rule', type: 'signalbox-condition', to: [['between']] },
      { id: 'between', name: 'In between', nodeRed: between, to: [['stow']] },
      { id: 'stow', type: 'signalbox-ncu-broadcast', options: { site: 'site' } },
    ],
  });

  await eventually(async () =>
    expect([...(await flow.steps('between')), ...(await flow.steps('stow'))]).toMatchObject([
      { status: lastStatus },
    ]),
  );
  expect(writes).toEqual([]);
});
