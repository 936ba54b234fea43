const { execFile } = require('node:child_process');
const { join } = require('node:path');

const PROGRAM = join(__dirname, '../../dist/shared/cli/main.js');

/** Runs the built `signalbox` with only `env` set. */
function runSignalbox(args, env = {}) {
  return new Promise((resolve) => {
    execFile(process.execPath, [PROGRAM, ...args], { env }, (error, stdout, stderr) =>
      resolve({ code: error?.code ?? 0, output: stdout + stderr }),
    );
  });
}

module.exports = { runSignalbox };
