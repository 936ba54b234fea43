const { execFile } = require('node:child_process');
const { randomUUID } = require('node:crypto');
const { readdirSync, readFileSync } = require('node:fs');
const { join } = require('node:path');
const { Readable } = require('node:stream');
const { promisify } = require('node:util');
const { gzipSync } = require('node:zlib');
const { freePort } = require('../../scripts/hosts/process');
const { findSource, setSourcePaused, sourceAddress } = require('../../shared/ingest/sources');
const { eventually } = require('../support/eventually');
const { useHost } = require('../support/hosts');
const { beginPost, send } = require('../support/http-client');
const { authenticate, rows, SOURCES } = require('../support/source-requests');
const { mint, sourceUrl } = require('../support/sources');

const run = promisify(execFile);
// On a busy machine a burst makes n8n's check of its own database time out, and it then answers 503.
const host = useHost({ keepFlows: true, env: { DB_PING_INTERVAL_SECONDS: '3600' } });
const secretsUsed = [];
const MIB = 1024 * 1024;

/** Deploys sources that feed one tap, and gives each its secret. */
async function deploySources(described, shared = {}) {
  const chosen = `chosen-${randomUUID()}`;
  const nodes = Object.entries(described).map(([id, { options }]) => ({
    id,
    type: 'signalbox-source',
    name: id,
    // Batched, as each execution costs n8n as much as a request.
    options: { batchSize: 100, executionsInFlight: 1, ...options, ...shared },
    to: [['out']],
  }));
  const flow = await host.deploy({
    connections: { chosen: { type: 'secret', name: randomUUID(), values: { secret: chosen } } },
    nodes: [...nodes, { id: 'out', type: 'test-tap' }],
  });
  const sources = {};
  for (const [key, { options }] of Object.entries(described)) {
    const { secret, url } = options.secret
      ? { secret: chosen, url: await sourceUrl(host, flow, key) }
      : await mint(host, flow, key);
    const { ownPortUrl } = await sourceAddress(host.store, flow.nodeId(key), secret);
    secretsUsed.push(secret);
    sources[key] = { options, secret, url: ownPortUrl ?? url };
  }
  return {
    ...flow,
    sources,
    post: (key, request = {}) => send(...authenticate(sources[key], request)),
  };
}

describe.each(["the host's port", 'a port of its own'])('on %s', (where) => {
  const isOwnPort = where === 'a port of its own';
  const expected = new Map();
  let flow;

  beforeAll(async () => {
    await host.driver.clear();
    flow = await deploySources(SOURCES, isOwnPort ? { ownPort: await freePort() } : {});
    await setSourcePaused(host.store, flow.nodeId('paused'), true);
  });

  test("each source has its contract's path", () => {
    const prefix = host.name === 'n8n' && !isOwnPort ? '/webhook(/[\\da-f-]{36})?' : '';
    for (const [key, { path }] of Object.entries(SOURCES)) {
      expect(new URL(flow.sources[key].url).pathname).toMatch(new RegExp(`^${prefix}${path}$`));
    }
  });

  test.each(
    rows().map(([key, what, requests, reply, ...payloads]) => ({
      key,
      what,
      requests,
      reply,
      payloads,
    })),
  )('$key: $what', async ({ key, requests, reply, payloads }) => {
    const before = (await flow.runs(key)).length;
    let answer;
    for (const request of [requests].flat()) answer = await flow.post(key, request);
    expect(answer).toMatchObject(reply);

    const started = (await flow.runs(key))
      .slice(before)
      .filter(({ status }) => status !== 'skipped');
    expect(started).toHaveLength(payloads.length);
    for (const [index, { id }] of started.entries()) expected.set(id, payloads[index]);
  });

  test('the flow got each accepted payload once, and nothing else', async () => {
    const events = await flow.waitFor('out', expected.size);
    expect(expected.size).toBeGreaterThan(0);
    expect(events).toHaveLength(expected.size);
    expect(events.map(({ payload }) => payload)).toEqual(
      events.map(({ signalbox }) => expected.get(signalbox.runId)),
    );
  });

  test('bodies that never end or would fill the memory are refused, and the host stays small', async () => {
    const residentMib = async () =>
      (await run('ps', ['-o', 'rss=', '-p', String(host.process.pid)])).stdout / 1024;
    const before = await residentMib();
    const { url, secret } = flow.sources.checked;
    const begin = (headers) => beginPost(url, { authorization: `Bearer ${secret}`, ...headers });

    // These senders may be cut off before they read their reply, so the source's own count is asked.
    const expectRefusal = (outcome) =>
      eventually(async () => {
        const { refusals } = await findSource(host.store, flow.nodeId('checked'));
        expect(refusals).toContainEqual(expect.objectContaining({ outcome }));
      });
    async function sendForEver(headers) {
      const { socket, closed } = begin({ 'transfer-encoding': 'chunked', ...headers });
      const chunk = `10000\r\n${' '.repeat(0x10000)}\r\n`;
      new Readable({
        read() {
          this.push(chunk);
        },
      }).pipe(socket);
      await closed;
      expect(socket.bytesWritten).toBeLessThan(64 * MIB);
    }
    await Promise.all([sendForEver(), sendForEver({ authorization: 'Bearer guess' })]);
    await expectRefusal('body-too-large');
    await expectRefusal('wrong-secret');

    const stalled = begin({ 'content-length': 100 });
    stalled.socket.write('{"n":');
    expect(await stalled.closed).toMatch(/^HTTP\/1.1 408[^]*body-timeout/);

    const leaving = begin({ 'content-length': 100 });
    leaving.socket.end('{"n":"1"}');
    await expectRefusal('body-incomplete');

    const nearlyAGibibyte = Buffer.concat(Array(60).fill(gzipSync(Buffer.alloc(16 * MIB))));
    const laughs = Array.from(
      { length: 9 },
      (_, n) => `<!ENTITY e${n + 1} "${`&e${n};`.repeat(10)}">`,
    );
    const bombs = [
      { headers: { 'content-encoding': 'gzip' }, body: nearlyAGibibyte },
      { body: '['.repeat(10_000) + ']'.repeat(10_000) },
      {
        headers: { 'content-type': 'text/xml' },
        body: `<!DOCTYPE a [<!ENTITY e0 "ha">${laughs.join('')}]><a>&e9;</a>`,
      },
    ];
    const replies = await Promise.all(bombs.map((bomb) => flow.post('checked', bomb)));
    expect(replies.map(({ json }) => json.reason)).toEqual([
      'body-too-large',
      'too-deep',
      'malformed-xml',
    ]);
    expect(await flow.runs('checked')).toEqual([]);
    expect((await residentMib()) - before).toBeLessThan(300);
  });
});

describe('under load, and from a shell', () => {
  let flow;

  beforeAll(async () => {
    await host.driver.clear();
    flow = await deploySources({
      once: { options: {} },
      busy: { options: { contract: 'kairo' } },
      incidents: SOURCES.aws,
      rotating: { options: { contract: 'tracklab' } },
      billing: { options: { authentication: 'signature', scheme: 'stripe' } },
    });
  });

  test('100 requests at once with one key make one run and 100 identical replies', async () => {
    const request = { headers: { 'idempotency-key': 'storm' } };
    const replies = await Promise.all(
      Array.from({ length: 100 }, () => flow.post('once', request)),
    );
    const [only, ...others] = await flow.runs('once');
    expect(others).toEqual([]);
    expect(replies.map(({ status, text }) => `${status} ${text}`)).toEqual(
      Array(100).fill(only.reply),
    );
  });

  test("of 61 requests at once, kairo's last gets 429", async () => {
    const replies = await Promise.all(Array.from({ length: 61 }, () => flow.post('busy')));
    expect(replies.map(({ status }) => status).sort()).toEqual([...Array(60).fill(202), 429]);
  });

  test('aws-devops takes a shell client that signs with openssl', async () => {
    const script = `
      time=$(date -u +%Y-%m-%dT%H:%M:%S.000Z)
      signature=$(printf '%s:%s' "$time" "$BODY" | openssl dgst -sha256 -hmac "$SECRET" -binary | base64)
      curl -s --noproxy '*' "$URL" -H 'Content-Type: application/json' --data-binary "$BODY" \\
        -H "x-amzn-event-timestamp: $time" -H "x-amzn-event-signature: $signature"`;
    const { url, secret } = flow.sources.incidents;
    const env = { ...process.env, URL: url, SECRET: secret, BODY: '{ "title":\t"Böe 风" }\n' };
    expect((await run('sh', ['-c', script], { env })).stdout).toBe(
      '{"message":"webhook received"}',
    );
    expect(await flow.runs('incidents')).toMatchObject([
      { payload: '{"title":"Böe 风"}', error: null },
    ]);
  });

  test('signalbox rotates and removes a secret with no deploy, and sends with it', async () => {
    const { secret, url } = JSON.parse(
      await host.cli('secret', 'rotate', flow.nodeId('rotating'), '--json'),
    );
    secretsUsed.push(secret);
    expect((await flow.post('rotating')).status).toBe(401);
    expect(await host.cli('secret', 'list')).toContain(`tracklab, header, secret minted\n  ${url}`);
    expect(await host.cli('send', 'rotating', '--secret', secret)).toMatch(/^202 /);

    await host.cli('secret', 'remove', 'rotating');
    const sending = host.cli('send', '--contract', 'tracklab', '--url', url, '--secret', secret);
    await expect(sending).rejects.toMatchObject({
      code: 1,
      stdout: expect.stringMatching(/^401 /),
    });
  });

  test('signalbox send signs with a minted key, or one that it is given', async () => {
    const { url, secret } = flow.sources.billing;
    expect(await host.cli('secret', 'reveal', 'billing')).toBe(`${secret}\n`);
    await host.cli('send', 'billing', '--data', '{"id":"evt_1"}');
    await host.cli('send', '--url', url, '--scheme', 'stripe', '--secret', secret);
    expect(await flow.runs('billing')).toMatchObject([
      { payload: '{"id":"evt_1"}' },
      { payload: '{"message":"Test event"}' },
    ]);
  });
});

test('the example answers at once, and its result is fetched later', async () => {
  const flow = await host.deploy(require('../../scripts/examples/request-and-result'));
  const { secret, url } = await mint(host, flow, 'requests');
  secretsUsed.push(secret);
  const headers = { authorization: `Bearer ${secret}` };
  expect((await send(url, { headers, body: '{"windSpeed":"calm"}' })).status).toBe(422);
  for (const [windSpeed, result] of [
    [31, 'matched'],
    [50, 'not-matched'],
  ]) {
    const { json } = await send(url, { headers, body: JSON.stringify({ windSpeed }) });
    await eventually(async () => {
      const fetched = await send(`${url}/result?run_id=${json.run_id}`, { method: 'GET', headers });
      expect(fetched.json).toMatchObject({ status: 'success', result });
    });
  }
});

test('kairo pauses after five failed runs in a row', async () => {
  const flow = await host.deploy({
    nodes: [
      {
        id: 'in',
        type: 'signalbox-source',
        options: { contract: 'kairo', batchSize: 5 },
        to: [['fail']],
      },
      { id: 'fail', type: 'signalbox-outcome', options: { outcome: 'error' } },
    ],
  });
  const { secret, url } = await mint(host, flow, 'in');
  secretsUsed.push(secret);
  for (let sent = 0; sent < 5; sent++) expect((await send(url)).status).toBe(202);
  await eventually(async () =>
    expect(await flow.runs('in')).toMatchObject(Array(5).fill({ status: 'error' })),
  );
  expect((await send(url)).status).toBe(410);
});

test("after all that, no secret is in the host's log, flows or files", async () => {
  const filesIn = (folder) =>
    readdirSync(folder, { withFileTypes: true }).flatMap((entry) => {
      const path = join(folder, entry.name);
      if (entry.isDirectory()) return entry.name === 'node_modules' ? [] : filesIn(path);
      return entry.isFile() ? [path] : [];
    });
  const exported =
    host.name === 'n8n'
      ? await host.driver.editor
          .api('GET', '/workflows')
          .then((all) =>
            Promise.all(all.map(({ id }) => host.driver.editor.api('GET', `/workflows/${id}`))),
          )
      : (await send(`${host.url}/flows`, { method: 'GET' })).json;
  await host.stop('SIGKILL');
  const places = [
    ['the log', host.log.join('\n')],
    ['the export', JSON.stringify(exported)],
    ...filesIn(host.folder).map((file) => [file, readFileSync(file)]),
  ];
  const holding = (text) =>
    places.filter(([, content]) => content.includes(text)).map(([place]) => place);

  expect(holding('rotating')).toEqual(
    expect.arrayContaining(['the export', expect.stringContaining('signalbox.db')]),
  );
  expect(secretsUsed.length).toBeGreaterThan(Object.keys(SOURCES).length);
  expect(secretsUsed.flatMap(holding)).toEqual([]);
});
