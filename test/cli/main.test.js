const { spawnSync } = require('node:child_process');
const { join } = require('node:path');
const { tempFolder } = require('../support/runtime');

const program = join(__dirname, '../../dist/shared/cli/main.js');
const signalbox = (...args) =>
  spawnSync(process.execPath, [program, ...args], {
    encoding: 'utf8',
    env: { HOME: tempFolder() },
  });

test.each([
  [['constructor'], 2, 'there is no command "constructor"'],
  [['secret', 'list'], 1, 'There is no Signalbox store in'],
  [['check', '--colour'], 1, "Unknown option '--colour'"],
])('signalbox %j ends with %i and says why, with no stack trace', (args, status, message) => {
  const result = signalbox(...args);
  expect(result).toMatchObject({ status, stdout: '', stderr: expect.stringContaining(message) });
  expect(result.stderr).not.toMatch(/^\s+at /m);
});
