const { request: forward } = require('node:http');
const { connect } = require('node:net');
const { afterTest } = require('../runtime');
const { startHttpPeer } = require('./http-peer');

/** A forward proxy that keeps what it was asked for, and takes everything to `target`, a peer. */
async function startProxy(target) {
  const to = { host: '127.0.0.1', port: target.port };
  const asked = [];
  const peer = await startHttpPeer(({ method, path, headers, raw }, response) => {
    asked.push({ target: path, authorization: headers['proxy-authorization'] });
    forward({ ...to, method, headers, path: new URL(path).pathname, agent: false }, (reply) =>
      reply.pipe(response.writeHead(reply.statusCode)),
    ).end(raw);
  });
  peer.server.on('connect', ({ url, headers }, client) => {
    asked.push({ target: url, authorization: headers['proxy-authorization'] });
    const upstream = connect(to, () => client.write('HTTP/1.1 200 OK\r\n\r\n'));
    const end = () => [client, upstream].forEach((socket) => socket.destroy());
    client.on('error', end).pipe(upstream).on('error', end).pipe(client);
    afterTest(end);
  });
  return Object.assign(peer, { asked });
}

module.exports = { startProxy };
