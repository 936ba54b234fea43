const { execFileSync, spawn } = require('node:child_process');
const { chownSync, mkdtempSync } = require('node:fs');
const { tmpdir } = require('node:os');
const { join } = require('node:path');

/** A temporary folder and the account to use it as. PostgreSQL refuses to run as root. */
function serverHome(name) {
  const cwd = mkdtempSync(join(tmpdir(), `signalbox-${name}-`));
  if (process.getuid() !== 0) return { cwd };
  const [uid, gid] = ['-u', '-g'].map((flag) => Number(execFileSync('id', [flag, 'nobody'])));
  chownSync(cwd, uid, gid);
  return { cwd, uid, gid };
}

/** Resolves, once the server prints `ready`, with a function that stops it. */
async function startServer(program, args, home, ready) {
  const child = spawn(program, args, { ...home, env: { PATH: process.env.PATH, LC_ALL: 'C' } });
  const quit = () => child.kill('SIGQUIT');
  process.once('exit', quit);
  const exited = new Promise((resolve) => child.once('close', resolve));
  void exited.then(() => process.off('exit', quit));
  await new Promise((resolve, reject) => {
    let output = '';
    for (const stream of [child.stdout, child.stderr]) {
      stream.on('data', (text) => ready.test((output = output.slice(-4000) + text)) && resolve());
    }
    child.once('error', (error) => reject(new Error(`Is ${program} installed? ${error.message}`)));
    void exited.then(() => reject(new Error(`${program} did not start:\n${output}`)));
  });
  return (signal) => {
    child.kill(signal);
    return exited;
  };
}

module.exports = { serverHome, startServer };
