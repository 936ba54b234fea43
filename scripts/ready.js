// Makes a fresh clone ready to run: installs if need be, then builds. Runs on Node 20.
const { execFileSync } = require('node:child_process');
const { statSync } = require('node:fs');
const { join } = require('node:path');

const root = join(__dirname, '..');
const changedAt = (file) => statSync(join(root, file), { throwIfNoEntry: false })?.mtimeMs ?? 0;
const run = (command, ...args) =>
  execFileSync(command, args, { cwd: root, stdio: 'inherit', shell: process.platform === 'win32' });

if (changedAt('node_modules/.package-lock.json') < changedAt('package-lock.json')) {
  console.log('Installing dependencies…');
  run(
    'npm',
    'ci',
    '--ignore-scripts',
    '--include=dev',
    '--no-audit',
    '--no-fund',
    '--loglevel=error',
  );
}
// The one install script that is needed: it fetches the pinned Node for this platform.
if (!changedAt('node_modules/node/bin')) run('npm', 'rebuild', 'node', '--loglevel=error');

// npm has put node_modules/.bin first on the PATH, so from here `node` is the pinned one.
run('node', 'scripts/build.js');
if (process.argv.includes('--n8n')) run('node', 'scripts/hosts/install-n8n.js');
