const { createHmac } = require('node:crypto');
const deploySummary = require('../../scripts/examples/deploy-summary');
const githubEmail = require('../../scripts/examples/github-email');
const grafanaIncident = require('../../scripts/examples/grafana-incident');
const incidentTriage = require('../../scripts/examples/incident-triage');
const { eventually } = require('../support/eventually');
const { adapt, useHost } = require('../support/hosts');
const { apiError, startModel } = require('../support/peers/model');
const { startNtfy } = require('../support/peers/ntfy');
const { startSmtp } = require('../support/peers/smtp');
const { startTelegram } = require('../support/peers/telegram');
const { mint } = require('../support/sources');

const host = useHost();

const hmac = (secret, text) => createHmac('sha256', secret).update(text).digest('hex');

async function post(url, payload, headersFor = () => ({})) {
  const body = JSON.stringify(payload);
  const headers = { 'content-type': 'application/json', ...headersFor(body) };
  return (await fetch(url, { method: 'POST', headers, body })).status;
}

const arrived = ({ messages }, count) =>
  eventually(() => {
    expect(messages).toHaveLength(count);
    return messages;
  });

test('a deploy is summarised to Telegram, and five failures pause the source and say so', async () => {
  const summary = 'api 1.4 is <live> & well.';
  const [model, telegram] = [await startModel(summary), await startTelegram()];
  const flow = await host.deploy(
    adapt(deploySummary, { model: model.connection, chat: telegram.channel }),
  );
  const { url } = await mint(host, flow, 'deploys');

  expect(await post(url, { service: 'api', version: '1.4' })).toBe(202);
  expect(await arrived(telegram, 1)).toMatchObject([{ text: `Deploy\n${summary}` }]);
  expect(model.requests[0].text).toMatch(/Summarise this deploy.*version.*1\.4/);
  expect(await flow.steps('summarise')).toMatchObject([{ status: 'replied', summary }]);
  await eventually(async () =>
    expect(await flow.runs('deploys')).toMatchObject([{ status: 'success' }]),
  );

  model.answer = apiError(400, 'No such model');
  for (let n = 0; n < 5; n += 1) expect(await post(url, { n })).toBe(202);
  const texts = (await arrived(telegram, 7)).map(({ text }) => text);
  expect(texts.filter((text) => /No summary.*No such model\n\{"n":\d\}$/.test(text))).toHaveLength(
    5,
  );
  expect(texts.at(-1)).toMatch(/^Source "Deploys" was paused after 5 failed runs in a row/);
  expect(await post(url, {})).toBe(410);
});

test('an incident is triaged to ntfy, in its own words when the model fails', async () => {
  const [model, ntfy] = [await startModel('Checkout is down.'), await startNtfy()];
  const flow = await host.deploy(
    adapt(incidentTriage, { model: model.connection, phone: ntfy.channel }),
  );
  const { url, secret } = await mint(host, flow, 'incidents');
  const incident = { eventType: 'incident', action: 'created', priority: 'HIGH', title: '5xx' };
  const report = (incidentId) =>
    post(url, { ...incident, incidentId, description: 'Errors at 40%' }, () => ({
      authorization: `Bearer ${secret}`,
    }));

  expect(await report('one')).toBe(200);
  await arrived(ntfy, 1);
  await model.stop();
  await report('two');
  expect(await arrived(ntfy, 2)).toMatchObject([
    { title: 'HIGH: 5xx', message: 'Checkout is down.', priority: 4 },
    { title: 'HIGH: 5xx', message: 'Errors at 40%' },
  ]);
});

test('a Grafana alert becomes an incident that an aws-devops source accepts', async () => {
  const agent = await host.deploy({
    nodes: [
      { id: 'agent', type: 'signalbox-source', options: { contract: 'aws-devops' }, to: [['out']] },
      { id: 'out', type: 'test-tap' },
    ],
  });
  const { url: secretUrl, secret: signingSecret } = await mint(host, agent, 'agent');
  const flow = await host.deploy(adapt(grafanaIncident, { agent: { secretUrl, signingSecret } }));
  const { url, secret } = await mint(host, flow, 'grafana');
  const alert = {
    groupKey: '{}:{alertname="Errors"}',
    title: '[FIRING:1] "Errors"',
    message: '**Firing**\n\nValue: B=44',
    commonLabels: { alertname: 'Errors', severity: 'critical', service: 'checkout' },
    alerts: [{ fingerprint: 'c6ea', values: { B: 44 } }],
  };

  for (const [done, status] of ['firing', 'resolved'].entries()) {
    const sign = (body) => ({ 'x-grafana-alerting-signature': hmac(secret, body) });
    expect(await post(url, { ...alert, status }, sign)).toBe(202);
    await agent.waitFor('out', done + 1);
  }
  const [created, resolved] = agent.tapped('out').map(({ payload }) => payload);
  expect(created).toMatchObject({
    eventType: 'incident',
    incidentId: expect.stringMatching(/^grafana-[\da-f]{16}$/),
    action: 'created',
    priority: 'CRITICAL',
    title: alert.title,
    description: alert.message,
    service: 'checkout',
    data: { alerts: alert.alerts },
  });
  expect(resolved).toMatchObject({ incidentId: created.incidentId, action: 'resolved' });
});

test('a signed GitHub push becomes an email, and a ping or a forgery does not', async () => {
  const smtp = await startSmtp();
  const flow = await host.deploy(adapt(githubEmail, { mail: smtp.channel }));
  const { url, secret } = await mint(host, flow, 'github');
  const signedWith = (key) => (body) => ({ 'x-hub-signature-256': `sha256=${hmac(key, body)}` });
  const push = {
    pusher: { name: 'build-bot' },
    repository: { full_name: 'acme/plant' },
    commits: [{ id: '0123456789', url: 'https://example.com/c', message: 'Drop <script> tags' }],
  };

  expect(await post(url, push, signedWith('another secret'))).toBe(401);
  expect(await post(url, { zen: 'ping' }, signedWith(secret))).toBe(202);
  expect(await post(url, push, signedWith(secret))).toBe(202);
  await eventually(async () =>
    expect(await flow.runs('github')).toMatchObject([{ status: 'skipped' }, { status: 'success' }]),
  );
  expect(smtp.messages).toMatchObject([
    {
      secure: true,
      headers: { subject: 'build-bot pushed to acme/plant' },
      text: '<ul>\n  <li><a href="https://example.com/c">0123456</a> Drop &lt;script&gt; tags</li>\n</ul>',
    },
  ]);
});
