const { connect, createServer } = require('node:net');
const { afterTest } = require('../support/runtime');

/**
 * A loopback relay in front of a test's own server, to stand for a bad network. While `frozen` it
 * passes nothing on. `cutAt` breaks the connection at the next message with that text, before or
 * after the server gets it.
 */
async function startRelay(port) {
  const sockets = new Set();
  const relay = { frozen: false, cutAt: undefined };
  const server = createServer((client) => {
    const upstream = connect(port, '127.0.0.1');
    for (const socket of [client, upstream]) sockets.add(socket.setNoDelay().on('error', () => {}));
    client.on('close', () => relay.frozen || upstream.end());
    upstream.on('close', () => client.destroy());
    upstream.on('data', (bytes) => relay.frozen || client.write(bytes));
    client.on('data', (bytes) => {
      if (relay.frozen) return;
      const cut = relay.cutAt && bytes.includes(relay.cutAt.text) ? relay.cutAt : undefined;
      if (cut?.when !== 'before') upstream.write(bytes);
      if (!cut) return;
      relay.cutAt = undefined;
      client.destroy();
    });
  });
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  afterTest(() => {
    for (const socket of sockets) socket.destroy();
    return new Promise((resolve) => server.close(resolve));
  });
  return Object.assign(relay, { port: server.address().port });
}

module.exports = { startRelay };
