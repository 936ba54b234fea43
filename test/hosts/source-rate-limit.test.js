const { setTimeout: wait } = require('node:timers/promises');
const { freePort } = require('../../scripts/hosts/process');
const { useHost } = require('../support/hosts');
const { deploySources } = require('../support/source-set');

// In real time, which takes a minute. The two hosts wait side by side.
const hosts = ['node-red', 'n8n'].map((name) => useHost({ name }));

async function retryAsTold(host) {
  // n8n's own port might take more than the minute over 61 requests.
  const options = { contract: 'kairo', ownPort: await freePort() };
  const flow = await deploySources(host, { busy: { options } });
  const replies = await Promise.all(Array.from({ length: 61 }, () => flow.post('busy')));
  const refused = replies.filter(({ status }) => status !== 202);
  expect(refused).toMatchObject([{ status: 429 }]);

  await wait(refused[0].headers['retry-after'] * 1000);
  expect((await flow.post('busy')).status).toBe(202);
  expect(await flow.runs('busy')).toHaveLength(61);
}

test(
  "kairo's 61st request in a minute gets 429, and one sent after its Retry-After is accepted",
  () => Promise.all(hosts.map(retryAsTold)),
  300_000,
);
