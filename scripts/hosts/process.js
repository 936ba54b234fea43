const { spawn } = require('node:child_process');
const { randomInt } = require('node:crypto');
const { createServer } = require('node:net');
const { createInterface } = require('node:readline');
const { setTimeout: wait } = require('node:timers/promises');

/** Below the range that outgoing connections draw from, so it is still free after a restart. */
async function freePort() {
  for (;;) {
    const port = randomInt(10_000, 32_000);
    if (await isFree(port)) return port;
  }
}

function isFree(port) {
  return new Promise((resolve) => {
    const server = createServer().once('error', () => resolve(false));
    server.listen(port, '127.0.0.1', () => server.close(() => resolve(true)));
  });
}

const direct = [process.env.no_proxy ?? process.env.NO_PROXY, '127.0.0.1,localhost']
  .filter(Boolean)
  .join();
const LOOPBACK_IS_DIRECT = { no_proxy: direct, NO_PROXY: direct };

const children = new Set();
process.on('exit', () => children.forEach((child) => child.kill('SIGKILL')));

/** Starts a Node program and keeps what it prints. */
function startProgram(name, args, { env, cwd, onLine, node = process.execPath }) {
  // The NODE_ENV of a test runner puts hosts into a test mode of their own.
  const { NODE_ENV: _runnerMode, ...inherited } = process.env;
  const child = spawn(node, args, {
    cwd,
    env: { ...inherited, ...LOOPBACK_IS_DIRECT, ...env },
    stdio: ['ignore', 'pipe', 'pipe'],
  });
  children.add(child);
  const lines = [];
  for (const input of [child.stdout, child.stderr]) {
    createInterface({ input }).on('line', (line) => {
      lines.push(line);
      onLine?.(line);
    });
  }
  const exited = new Promise((resolve) => child.once('exit', resolve)).then(() =>
    children.delete(child),
  );

  return {
    pid: child.pid,
    lines,
    exited,
    /** Waits for `isReady`, and fails with the program's output if it ends or takes too long. */
    async until(isReady, timeoutMs = 180_000) {
      const deadline = Date.now() + timeoutMs;
      while (!(await isReady())) {
        if (!children.has(child) || Date.now() > deadline) {
          child.kill('SIGKILL');
          throw new Error(`${name} did not get ready:\n${lines.slice(-40).join('\n')}`);
        }
        await wait(25);
      }
    },
    async stop(signal = 'SIGTERM') {
      child.kill(signal);
      const insist = setTimeout(() => child.kill('SIGKILL'), 20_000);
      await exited;
      clearTimeout(insist);
    },
  };
}

module.exports = { freePort, isFree, startProgram };
