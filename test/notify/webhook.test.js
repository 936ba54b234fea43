const { readdirSync, readFileSync } = require('node:fs');
const { join } = require('node:path');
const fc = require('fast-check');
const { Webhook } = require('standardwebhooks');
const { readOptions } = require('../../shared/forms/options');
const { SECOND } = require('../../shared/model/clock');
const { findDelivery, listChannels } = require('../../shared/notify/deliveries');
const { compilePolicy } = require('../../shared/notify/message/compose');
const { notifyNode } = require('../../shared/notify/notify-description');
const { notifyBehaviour } = require('../../shared/notify/notify-node');
const { SCHEMES } = require('../../shared/signing/schemes');
const { verifySignature } = require('../../shared/signing/verify');
const { TestClock } = require('../support/clock');
const { startHttpPeer } = require('../support/peers/http-peer');
const { ON_SQLITE, testRuntime } = require('../support/runtime');
const { announcements, openNotify } = require('./open-notify');

const SECRET = `whsec_${btoa('a signing key of thirty-two bytes')}`;
const NOWHERE = 'https://receiver.invalid/hook';

const optionsFor = (options, values = { url: NOWHERE }) =>
  readOptions(notifyNode.fields, { channel: { id: 'c', name: 'c', values }, ...options });
const compose = (template, payload, format = 'auto') =>
  compilePolicy(optionsFor({ template, format }))({ payload });

describe('the body', () => {
  test('is the whole event when there is no template', async () => {
    const peer = await startHttpPeer();
    const fields = {
      topic: 'weather',
      webhook_source: 'Mast',
      _msgid: 'm1',
      files: [{ field: 'f', filename: 'a.txt', mimeType: 'text/plain', data: Buffer.from('abc') }],
      signalbox: { sourceType: 'inbound-webhook' },
    };
    const { deliveryId } = await (
      await openNotify({ url: peer.url })
    ).send({ speed: 45.2 }, fields);

    expect(JSON.parse(peer.requests[0].text)).toEqual({
      topic: 'weather',
      payload: { speed: 45.2 },
      webhook_source: 'Mast',
      files: [{ field: 'f', filename: 'a.txt', mimeType: 'text/plain', bytes: 3 }],
      signalbox: expect.objectContaining({ runId: expect.any(String) }),
    });
    expect(peer.requests[0].headers).toMatchObject({
      'content-type': 'application/json',
      'webhook-id': deliveryId,
      'idempotency-key': deliveryId,
    });
  });

  test('leaves out the sockets and headers of another node’s message', () => {
    const req = { headers: { authorization: 'Bearer theirs' } };
    req.socket = req;
    const event = { payload: 1, req, headers: req.headers };
    for (const template of ['', '{{ event }}', '{{ event | json }}']) {
      expect(compilePolicy(optionsFor({ template }))(event).body).toBe('{"payload":1}');
    }
  });

  test('as JSON holds any text and any value unchanged, wherever it is put', () => {
    const template = `{% capture both %}{{ payload.text }}{{ payload.text }}{% endcapture %}
      { "in": "\\"{{ payload.text }}\\\\", "bare": {{ payload.text }}, "both": "{{ both }}",
        "value": {{ payload.value }}, "filtered": {{ event.data.value | json }}, "none": {{ nothing }} }`;
    const write = compilePolicy(optionsFor({ template }));
    const text = fc.string({ unit: fc.oneof(fc.constantFrom(...'"\\\n{}%\0\ud800'), fc.string()) });
    fc.assert(
      fc.property(text, fc.jsonValue(), (text, written) => {
        const value = JSON.parse(JSON.stringify(written));
        expect(JSON.parse(write({ payload: { text, value } }).body)).toEqual({
          in: `"${text}\\`,
          bare: text,
          both: text + text,
          value,
          filtered: value,
          none: null,
        });
      }),
      { seed: 6, numRuns: 300 },
    );
  });

  test.each([
    ['{"a": {{ payload }}}', 'auto', 'json', '{"a": "<a> & \\"b\\""}'],
    ['[{{ payload }}]', 'auto', 'json', '["<a> & \\"b\\""]'],
    ['[ALERT] {{ payload }}', 'auto', 'text', '[ALERT] <a> & "b"'],
    [
      'a={{ payload }}&b={{ payload | url_encode }}',
      'form',
      'form',
      'a=%3Ca%3E%20%26%20%22b%22&b=%3Ca%3E+%26+%22b%22',
    ],
    ['<x>{{ payload | escape }}</x>', 'html', 'html', '<x>&lt;a&gt; &amp; &#34;b&#34;</x>'],
    ['<x>{{ payload | raw }}</x>', 'html', 'html', '<x><a> & "b"</x>'],
  ])('%s as %s', (template, asked, format, body) => {
    expect(compose(template, '<a> & "b"', asked)).toMatchObject({ format, body });
  });

  test.each([
    ['{"a": 1{% if payload %},{% endif %}}', /not valid JSON/],
    ['{"a": {{ payload | raw }}}', /not valid JSON/],
    ['{% if false %}x{% endif %}', /empty message/],
  ])('%s fails, and nothing is sent', async (template, cause) => {
    const peer = await startHttpPeer();
    const result = await (await openNotify({ url: peer.url }, { template })).send('text');
    expect(result).toMatchObject({ status: 'failed', summary: expect.stringMatching(cause) });
    expect(peer.requests).toEqual([]);
  });

  test('for a person, with no template, says what the flow found and did', () => {
    const values = { kind: 'telegram', botToken: '1:a', chatId: '1' };
    const signalbox = {
      rule: { name: 'High wind', summary: '45.2 > 40' },
      actions: [
        { node: 'Stow', type: 'signalbox-ncu-broadcast', ok: false, summary: '1 of 8 failed' },
      ],
    };
    const write = compilePolicy(optionsFor({}, values));
    expect(write({ payload: {}, signalbox }).body).toBe(
      'High wind: 45.2 > 40\nStow: 1 of 8 failed',
    );
    expect(write({ payload: { a: 1 } }).body).toBe('{\n  "a": 1\n}');
  });
});

describe('the request', () => {
  test('keeps event text within its place in the URL and the headers', async () => {
    const peer = await startHttpPeer();
    const node = await openNotify({
      url: `${peer.url}/items/{{ payload }}?q={{ payload }}`,
      method: 'PUT',
      headers: 'X-Note: {{ payload }}\nContent-Type: application/vnd.alert+json',
      allowedHosts: '127.0.0.1',
    });
    await node.send('a/../b?c=d#風\r\nX-Evil: 1');

    const [{ method, path, headers }] = peer.requests;
    const escaped = 'a%2F..%2Fb%3Fc%3Dd%23%E9%A2%A8%0D%0AX-Evil%3A%201';
    expect([method, path]).toEqual(['PUT', `/items/${escaped}?q=${escaped}`]);
    expect(Buffer.from(headers['x-note'], 'latin1').toString()).toBe('a/../b?c=d#風 X-Evil: 1');
    expect(headers['content-type']).toBe('application/vnd.alert+json');
    expect(await node.send('..')).toMatchObject({ status: 'failed', reason: 'bad-url' });
  });

  test.each([
    [{ authentication: 'bearer', authSecret: 't0ken' }, { authorization: 'Bearer t0ken' }],
    [
      { authentication: 'basic', authUser: 'u', authSecret: 'p' },
      { authorization: `Basic ${btoa('u:p')}` },
    ],
    [{ authentication: 'header', authHeader: 'X-Key', authSecret: 'k' }, { 'x-key': 'k' }],
  ])('authenticates with %j', async (values, headers) => {
    const peer = await startHttpPeer();
    await (await openNotify({ url: peer.url, ...values })).send();
    expect(peer.requests).toMatchObject([{ headers }]);
  });

  test('as GET has no body, and takes a login from a secret URL', async () => {
    const peer = await startHttpPeer();
    const secretUrl = `http://u:p%40ss@127.0.0.1:${peer.port}/ping`;
    await (await openNotify({ secretUrl, method: 'GET' })).send();
    const headers = { authorization: `Basic ${btoa('u:p@ss')}` };
    expect(peer.requests).toMatchObject([{ method: 'GET', text: '', headers }]);
  });
});

describe('a signature', () => {
  test('is accepted by standardwebhooks, with a fresh time and the same id on a retry', async () => {
    const peer = await startHttpPeer();
    peer.script.push({ status: 503 });
    const runtime = testRuntime({ clock: new TestClock(Date.now()) });
    const values = { url: peer.url, signed: true, signingSecret: SECRET };
    const { deliveryId } = await (
      await openNotify(values, { template: '{{ payload }}' }, runtime)
    ).send({ a: '風' });
    await runtime.clock.advance(6 * SECOND);

    const verified = peer.requests.map(({ text, headers }) =>
      new Webhook(SECRET).verify(text, headers),
    );
    expect(verified).toEqual([{ a: '風' }, { a: '風' }]);
    const [first, second] = peer.requests.map(({ headers }) => headers);
    expect([first['webhook-id'], second['webhook-id']]).toEqual([deliveryId, deliveryId]);
    expect(second['webhook-timestamp'] - first['webhook-timestamp']).toBe(6);
  });

  test.each(Object.keys(SCHEMES))(
    'in the scheme %s is still good on a late retry',
    async (scheme) => {
      const peer = await startHttpPeer();
      peer.script.push({ status: 503 });
      const node = await openNotify({ url: peer.url, signed: true, scheme, signingSecret: SECRET });
      await node.send();
      await node.runtime.clock.advance(3600 * SECOND);

      const { headers, raw: body } = peer.requests[1];
      const now = node.runtime.clock.now();
      expect(verifySignature({ scheme, secrets: [SECRET], headers, body, now })).toEqual({
        ok: true,
      });
    },
  );
});

test('no credential is reported or stored in clear, even when the receiver echoes it', async () => {
  const secrets = ['path-token-123', 'k3y', 'header-key-456', 'bearer-token-789', SECRET.slice(6)];
  const peer = await startHttpPeer(({ path, headers }) => ({
    status: 500,
    json: { path, h: [headers['x-key'], headers.authorization] },
  }));
  const node = await openNotify(
    {
      url: `${peer.url}/hooks/${secrets[0]}?key=${secrets[1]}`,
      headers: `X-Key: ${secrets[2]}`,
      authentication: 'bearer',
      authSecret: secrets[3],
      signed: true,
      signingSecret: SECRET,
    },
    {},
    testRuntime({ env: ON_SQLITE }),
  );
  const { runtime } = node;
  const result = await node.send();
  peer.script.push(({ path }) => ({ status: 404, text: `Cannot POST ${path}` }));
  await runtime.clock.advance(6 * SECOND);

  expect(result.reply).toBe('{"path":"[redacted]","h":["[redacted]","Bearer [redacted]"]}');
  const shown = [
    result,
    await findDelivery(runtime, result.deliveryId),
    await listChannels(runtime),
  ];
  const reported = JSON.stringify([shown, await announcements(runtime), runtime.logged]);
  const stored = readdirSync(runtime.folder).map((file) =>
    readFileSync(join(runtime.folder, file), 'latin1'),
  );
  expect(stored.join()).toContain('Cannot POST [redacted]');
  for (const secret of secrets) expect(reported).not.toContain(secret);
  // Three letters can turn up by chance in encrypted text, so the short one is sought with its name.
  for (const secret of secrets.with(1, 'key=k3y')) expect(stored.join()).not.toContain(secret);
});

test('a preview and a dry run show the message, and send nothing', async () => {
  const peer = await startHttpPeer();
  const values = { url: `${peer.url}/secret-path` };
  const options = { template: '{"wind": {{ payload }}}' };
  const node = await openNotify(values, options);

  expect(await node.send(45, { signalbox: { dryRun: true } })).toMatchObject({
    status: 'dry-run',
    body: '{"wind": 45}',
  });
  expect(await notifyBehaviour.preview(optionsFor(options, values), { payload: 45 })).toEqual({
    summary: `Would send json to 127.0.0.1:${peer.port}.`,
    detail: '{"wind": 45}',
  });
  await node.runtime.clock.advance(6 * SECOND);
  expect(peer.requests).toEqual([]);
});

test.each([
  [{}, {}, 'URL: must be filled in'],
  [
    {},
    { url: 'ftp://receiver.invalid/token' },
    'URL: must be a URL that starts with http:// or https://',
  ],
  [{}, { url: NOWHERE, secretUrl: NOWHERE }, 'URL: give it or a secret URL, not both'],
  [{}, { url: `${NOWHERE}/{{ id /token` }, /^URL: is not valid Liquid \(line 1, column 31\)$/],
  [{}, { url: NOWHERE, headers: 'A: 1\nnonsense' }, 'Headers, line 2: must read "Name: value"'],
  [{}, { url: NOWHERE, headers: 'Content-Length: 1' }, 'Content-Length is set for you'],
  [{}, { url: NOWHERE, allowedHosts: 'http://a/' }, 'is not a name, address or range'],
  [{}, { url: NOWHERE, signed: true, signingSecret: 'not base64!' }, 'must be base64'],
  [{ template: '{"a": {{ payload }},}' }, { url: NOWHERE }, 'Message: is not valid JSON'],
  [{ template: '{{ a | nope }}' }, { url: NOWHERE }, /Message: .*nope/],
  [
    { format: 'json' },
    { kind: 'telegram', botToken: '1:a', chatId: '1' },
    'Format: Telegram takes',
  ],
  [{}, { kind: 'telegram', botToken: '../x', chatId: '1' }, 'Bot token: must be'],
  [{}, { kind: 'push', ntfyTopic: 'a b' }, 'Topic: must be'],
  [
    {},
    { kind: 'email', smtpHost: 'h', from: 'a@b', to: 'a@b, ops' },
    'To: "ops" is not an email address',
  ],
])('refuses %j on %j before any event', (options, values, error) => {
  expect(() => notifyBehaviour.check(optionsFor(options, values))).toThrow(error);
});
