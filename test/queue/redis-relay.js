const { startTcpRelay } = require('../support/tcp-relay');

/**
 * A loopback relay between n8n's main process and the test's Redis. With `holdsJobReplies`, the
 * answer to adding a job waits for `release()`. With `dropsNews`, what Redis publishes about jobs
 * is lost, as it is while a connection is made again.
 */
async function startRedisRelay(redisPort) {
  const relay = { holdsJobReplies: false, dropsNews: false };
  const { port, sockets, dispose } = await startTcpRelay(redisPort, (client, redis) => {
    client.on('close', () => redis.destroy());
    client.on('data', (bytes) => {
      if (relay.holdsJobReplies && bytes.includes('"executionId"')) redis.pause();
      redis.write(bytes);
    });
    redis.on('data', (bytes) => {
      const isNews = /^\*\d\r\n\$\d\r\np?message\r\n.*\r\nbull:/.test(bytes.toString());
      if (!(relay.dropsNews && isNews)) client.write(bytes);
    });
  });
  return Object.assign(relay, {
    port,
    dispose,
    release() {
      relay.holdsJobReplies = relay.dropsNews = false;
      for (const socket of sockets) socket.resume();
    },
  });
}

module.exports = { startRedisRelay };
