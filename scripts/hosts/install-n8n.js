// n8n is about 3 GB, so it is installed once, into a cache folder outside the checkout.
const { execFileSync } = require('node:child_process');
const { existsSync, mkdirSync, writeFileSync } = require('node:fs');
const { homedir } = require('node:os');
const { join } = require('node:path');

const N8N_VERSION = '2.40.7';
const cacheFolder =
  process.env.SIGNALBOX_CACHE_DIR ??
  join(process.env.XDG_CACHE_HOME ?? join(homedir(), '.cache'), 'signalbox');
const folder = join(cacheFolder, `n8n-${N8N_VERSION}`);

/** Returns the path of n8n's program. */
function installN8n() {
  const marker = join(folder, `ready-for-node-abi-${process.versions.modules}`);
  if (!existsSync(marker)) {
    console.log(`Installing n8n ${N8N_VERSION} into ${folder}. This takes about 6 minutes, once.`);
    mkdirSync(folder, { recursive: true });
    writeFileSync(join(folder, 'package.json'), '{ "private": true }\n');
    npm('install', `n8n@${N8N_VERSION}`, '--ignore-scripts', '--no-audit', '--no-fund');
    npm('rebuild', 'sqlite3');
    writeFileSync(marker, '');
  }
  return join(folder, 'node_modules', 'n8n', 'bin', 'n8n');
}

function npm(...args) {
  // n8n's own SQLite binding is compiled here, against the headers that came with the pinned Node.
  const nodePackage = `node-${process.platform}-${process.arch}`;
  const nodedir = join(__dirname, '../../node_modules/node/node_modules', nodePackage);
  const env = {
    ...process.env,
    ...(existsSync(join(nodedir, 'include')) && { npm_config_nodedir: nodedir }),
    npm_config_build_from_source: 'true',
    JOBS: 'max',
  };
  execFileSync('npm', [...args, '--loglevel=error'], { cwd: folder, env, stdio: 'inherit' });
}

if (require.main === module) installN8n();

module.exports = { cacheFolder, installN8n };
