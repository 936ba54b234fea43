const http = require('node:http');
const https = require('node:https');
const { buffer } = require('node:stream/consumers');
const { afterTest } = require('../runtime');

// A connection's test reads this process's environment, which may name a proxy.
process.env.no_proxy = '127.0.0.1,localhost';

/**
 * A loopback server that lasts for one test and keeps each request. `answer(request, response)`
 * returns `{ status, headers, json | text }`, or nothing if it has taken `response` over.
 * Answers in `peer.script` are used first, one for each request.
 */
async function startHttpPeer(answer = () => ({ status: 200 }), { tls } = {}) {
  const peer = { requests: [], script: [], connections: 0, answer };
  async function handle(incoming, response) {
    const raw = await buffer(incoming).catch(() => undefined);
    if (!raw) return;
    const { method, url: path, headers } = incoming;
    const request = { method, path, headers, raw, text: raw.toString() };
    peer.requests.push(request);
    const next = peer.script.shift() ?? peer.answer;
    const reply = typeof next === 'function' ? await next(request, response) : next;
    if (!reply) return;
    const type = reply.json && { 'content-type': 'application/json' };
    response.writeHead(reply.status ?? 200, { ...type, ...reply.headers });
    response.end(reply.json ? JSON.stringify(reply.json) : reply.text);
  }
  const server = tls ? https.createServer(tls, handle) : http.createServer(handle);
  server.on('connection', () => (peer.connections += 1));
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  const { port } = server.address();

  function stop() {
    server.closeAllConnections();
    return new Promise((resolve) => server.close(resolve));
  }
  afterTest(stop);
  return Object.assign(peer, {
    server,
    port,
    url: `${tls ? 'https' : 'http'}://127.0.0.1:${port}`,
    stop,
    start: () => new Promise((resolve) => server.listen(port, '127.0.0.1', resolve)),
  });
}

/** Never answers. */
function hang() {}

/** Answers with `status`, and then sends a body for as long as anyone reads it. */
function streamWithoutEnd(status) {
  return (_request, response) => {
    // More than the socket's buffer, so that each write is followed by a drain.
    const write = () => response.write(Buffer.alloc(256 * 1024, 'x'));
    response.writeHead(status).on('drain', write);
    write();
  };
}

module.exports = { hang, startHttpPeer, streamWithoutEnd };
