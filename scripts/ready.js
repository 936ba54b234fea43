// Makes a fresh clone ready to run: installs if need be, then builds. Runs on Node 20.
const { execFileSync } = require('node:child_process');
const { existsSync, readFileSync } = require('node:fs');
const { join } = require('node:path');
const { packages } = require('../package-lock.json');

const root = join(__dirname, '..');

// Progress goes to standard error, so that `npm pack --json` stays JSON.
function run(command, ...args) {
  execFileSync(command, args, {
    cwd: root,
    stdio: ['ignore', 2, 2],
    shell: process.platform === 'win32',
  });
}

function isInstalled(name) {
  const manifest = join(root, 'node_modules', name, 'package.json');
  const installed = existsSync(manifest) && JSON.parse(readFileSync(manifest, 'utf8')).version;
  return installed === packages[`node_modules/${name}`].version;
}

const { dependencies, devDependencies } = packages[''];
if (!Object.keys({ ...dependencies, ...devDependencies }).every(isInstalled)) {
  console.error('Installing dependencies…');
  const quietly = ['--no-audit', '--no-fund', '--loglevel=error'];
  run('npm', 'ci', '--ignore-scripts', '--include=dev', '--prefer-offline', ...quietly);
}
// The one install script that is needed: it fetches the pinned Node for this platform.
if (!existsSync(join(root, 'node_modules/node/bin')))
  run('npm', 'rebuild', 'node', '--loglevel=error');

// npm has put node_modules/.bin first on the PATH, so from here `node` is the pinned one.
run('node', 'scripts/build.js');
if (process.argv.includes('--n8n')) run('node', 'scripts/hosts/install-n8n.js');
