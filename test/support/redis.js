const { rmSync } = require('node:fs');
const { freePort } = require('../../scripts/hosts/process');
const { serverHome, startServer } = require('./server-process');

/** A private Redis server on loopback, which keeps nothing on disk. */
async function startRedis() {
  const home = serverHome('redis');
  const port = await freePort();
  const args = ['--bind', '127.0.0.1', '--port', String(port), '--save', ''];
  const stop = await startServer('redis-server', args, home, /Ready to accept connections/);
  return {
    port,
    async dispose() {
      await stop('SIGKILL');
      rmSync(home.cwd, { recursive: true, force: true });
    },
  };
}

module.exports = { startRedis };
