// Builds dist/. With --types it also writes the library's declarations, which takes longer.
const { execFileSync } = require('node:child_process');
const { chmodSync, cpSync, readdirSync, rmSync } = require('node:fs');
const { join, relative, sep } = require('node:path');
const { build } = require('esbuild');

const root = join(__dirname, '..');
const dist = join(root, 'dist');

const sources = ['shared', 'nodes', 'credentials', 'node-red'].flatMap((folder) =>
  readdirSync(join(root, folder), { recursive: true }).map((file) => join(root, folder, file)),
);
/** Code that runs in the browser is bundled by the scripts in scripts/bundles. */
const isForBrowser = (file) =>
  /(^|\/)(editor|page)\//.test(relative(root, file).replaceAll(sep, '/'));

async function main() {
  rmSync(dist, { recursive: true, force: true });
  await build({
    entryPoints: sources.filter((file) => file.endsWith('.ts') && !isForBrowser(file)),
    outdir: dist,
    outbase: root,
    platform: 'node',
    format: 'cjs',
    target: 'node20',
    // As `require`, a lazy import needs no file extension and works inside jest's sandbox.
    supported: { 'dynamic-import': false },
    // esbuild's exports are getters, which every call from one module to another would go through.
    footer: {
      js: 'Object.defineProperty(module.exports = { ...module.exports }, "__esModule", { value: true });',
    },
    logLevel: 'warning',
  });
  for (const icon of sources.filter((file) => file.endsWith('.svg') && !isForBrowser(file))) {
    cpSync(icon, join(dist, relative(root, icon)));
  }
  chmodSync(join(dist, 'shared/cli/main.js'), 0o755);

  for (const bundle of readdirSync(join(__dirname, 'bundles'))) {
    await require(join(__dirname, 'bundles', bundle))({ root, dist });
  }
  if (process.argv.includes('--types')) {
    const tsc = [require.resolve('typescript/bin/tsc'), '-p', 'tsconfig.types.json'];
    execFileSync(process.execPath, tsc, { cwd: root, stdio: 'inherit' });
  }
}

main().catch((error) => {
  console.error(error);
  process.exitCode = 1;
});
