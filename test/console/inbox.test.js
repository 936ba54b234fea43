const { once } = require('node:events');
const { createServer } = require('node:http');
const { gzipSync } = require('node:zlib');
const inboxes = require('../../shared/console/inbox/inboxes');
const {
  INBOX_HEADER,
  receiveInInbox,
  REQUESTS_KEPT,
} = require('../../shared/console/inbox/receive');
const { sendProblem } = require('../../shared/console/replies');
const { afterTest, testRuntime } = require('../support/runtime');

async function inbox() {
  const runtime = testRuntime();
  const server = createServer((request, response) => {
    const exchange = { request, response };
    const id = request.url.slice(1).split('?')[0];
    receiveInInbox(exchange, runtime, id).catch((error) => sendProblem(exchange, error));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  afterTest(() => server.close().closeAllConnections());
  const { id, secret } = await inboxes.createInbox(runtime);
  const send = (body, headers, query = '') =>
    fetch(`http://127.0.0.1:${server.address().port}/${id}${query}`, {
      method: 'POST',
      headers: { [INBOX_HEADER]: secret, 'content-type': 'application/json', ...headers },
      body,
    });
  const requests = () => inboxes.listRequests(runtime, id);
  const latest = async () => inboxes.findCapture(runtime, (await requests())[0].seq);
  return { runtime, id, secret, send, requests, latest };
}

test('keeps headers, query, payload and raw body, with credentials masked', async () => {
  const { send, latest, secret } = await inbox();
  const headers = { Authorization: 'Bearer hunter2', 'X-Site': 'north', 'X-Echo': secret };
  expect((await send('{ "a":  1 }', headers, '?n=1&n=2&api_key=hunter2')).status).toBe(200);

  const capture = await latest();
  expect(capture).toMatchObject({
    query: [
      ['n', '1'],
      ['n', '2'],
      ['api_key', '[redacted]'],
    ],
    payload: { a: 1 },
    raw: { text: '{ "a":  1 }', encoding: 'utf8', cut: false },
  });
  expect(Object.fromEntries(capture.headers)).toMatchObject({
    [INBOX_HEADER]: '[redacted]',
    Authorization: 'Bearer [redacted]',
    'X-Site': 'north',
    'X-Echo': '[redacted]',
  });
});

test('keeps a body that is malformed, compressed or long, and says which', async () => {
  const { send, latest } = await inbox();
  await send('{"a":');
  expect(await latest()).toMatchObject({
    unreadable: expect.stringContaining('JSON'),
    raw: { text: '{"a":' },
  });

  const zipped = gzipSync('{"a":1}');
  await send(zipped, { 'content-encoding': 'gzip' });
  expect(await latest()).toMatchObject({
    payload: { a: 1 },
    raw: { text: zipped.toString('base64') },
  });

  await send(JSON.stringify('x'.repeat(50_000)));
  expect(await latest()).toMatchObject({ payload: { _truncated: true }, raw: { cut: true } });
  expect((await send('x'.repeat(1024 * 1024 + 1))).status).toBe(413);
});

test("refuses another inbox's secret, one rotated out, and all once it is deleted", async () => {
  const { runtime, id, send, requests } = await inbox();
  const other = await inboxes.createInbox(runtime);
  expect((await send('1', { [INBOX_HEADER]: other.secret })).status).toBe(401);
  expect(await inboxes.listInboxes(runtime)).toContainEqual(
    expect.objectContaining({ id, refusedBecause: 'wrong secret', requests: 0 }),
  );

  const rotated = { [INBOX_HEADER]: await inboxes.rotateInboxSecret(runtime, id) };
  expect((await send('1')).status).toBe(401);
  expect((await send('1', rotated)).status).toBe(200);
  await inboxes.deleteInbox(runtime, id);
  expect((await send('1', rotated)).status).toBe(404);
  expect(await requests()).toEqual([]);
});

test('bounds the inboxes, and the requests of each', async () => {
  const { runtime, send, requests, latest } = await inbox();
  for (let count = 0; count <= REQUESTS_KEPT; count += 1) await send(String(count));
  expect(await requests()).toHaveLength(REQUESTS_KEPT);
  expect((await latest()).payload).toBe(REQUESTS_KEPT);

  for (let count = 1; count < inboxes.MOST_INBOXES; count += 1) await inboxes.createInbox(runtime);
  await expect(inboxes.createInbox(runtime)).rejects.toThrow('Delete one first');
});
