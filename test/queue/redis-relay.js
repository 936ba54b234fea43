const { once } = require('node:events');
const { connect, createServer } = require('node:net');

/**
 * A loopback relay between n8n's main process and the test's Redis. With `holdsJobReplies`, the
 * answer to adding a job waits for `release()`. With `dropsNews`, what Redis publishes about jobs
 * is lost, as it is while a connection is made again.
 */
async function startRedisRelay(redisPort) {
  const sockets = new Set();
  const relay = { holdsJobReplies: false, dropsNews: false };
  const server = createServer((client) => {
    const redis = connect(redisPort, '127.0.0.1');
    for (const socket of [client, redis]) sockets.add(socket.setNoDelay().on('error', () => {}));
    client.on('close', () => redis.destroy());
    redis.on('close', () => client.destroy());
    client.on('data', (bytes) => {
      if (relay.holdsJobReplies && bytes.includes('"executionId"')) redis.pause();
      redis.write(bytes);
    });
    redis.on('data', (bytes) => {
      const isNews = /^\*\d\r\n\$\d\r\np?message\r\n.*\r\nbull:/.test(bytes.toString());
      if (!(relay.dropsNews && isNews)) client.write(bytes);
    });
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return Object.assign(relay, {
    port: server.address().port,
    release() {
      relay.holdsJobReplies = relay.dropsNews = false;
      for (const socket of sockets) socket.resume();
    },
    dispose() {
      for (const socket of sockets) socket.destroy();
      return new Promise((resolve) => server.close(resolve));
    },
  });
}

module.exports = { startRedisRelay };
