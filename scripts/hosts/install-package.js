const { cpSync, mkdirSync, rmSync, symlinkSync } = require('node:fs');
const { dirname, join } = require('node:path');
const manifest = require('../../package.json');

const root = join(__dirname, '..', '..');

/** Lays the built package out in `folder` as npm would, with only its runtime dependencies in reach. */
function installPackage(folder) {
  const target = join(folder, 'node_modules', manifest.name);
  rmSync(target, { recursive: true, force: true });
  for (const entry of ['package.json', 'dist', 'examples']) {
    cpSync(join(root, entry), join(target, entry), { recursive: true });
  }
  for (const dependency of Object.keys(manifest.dependencies)) {
    const link = join(target, 'node_modules', dependency);
    mkdirSync(dirname(link), { recursive: true });
    symlinkSync(join(root, 'node_modules', dependency), link, 'junction');
  }
}

module.exports = { installPackage };
