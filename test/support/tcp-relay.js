const { once } = require('node:events');
const { connect, createServer } = require('node:net');

/** Listens on loopback. Each client gets a connection to `port`, and `wire` says what passes between. */
async function startTcpRelay(port, wire) {
  const sockets = new Set();
  const server = createServer((client) => {
    const upstream = connect(port, '127.0.0.1');
    for (const socket of [client, upstream]) sockets.add(socket.setNoDelay().on('error', () => {}));
    upstream.on('close', () => client.destroy());
    wire(client, upstream);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return {
    port: server.address().port,
    sockets,
    dispose() {
      for (const socket of sockets) socket.destroy();
      return new Promise((resolve) => server.close(resolve));
    },
  };
}

module.exports = { startTcpRelay };
