const { afterTest } = require('../support/runtime');
const { startTcpRelay } = require('../support/tcp-relay');

/**
 * A loopback relay in front of a test's own server, to stand for a bad network. While `frozen` it
 * passes nothing on. `cutAt` breaks the connection at the next message with that text, before or
 * after the server gets it.
 */
async function startRelay(port) {
  const relay = { frozen: false, cutAt: undefined };
  const server = await startTcpRelay(port, (client, upstream) => {
    client.on('close', () => relay.frozen || upstream.end());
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
  afterTest(server.dispose);
  return Object.assign(relay, { port: server.port });
}

module.exports = { startRelay };
