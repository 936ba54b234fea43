const { join } = require('node:path');
const { build } = require('esbuild');

module.exports = async function bundleConsole({ root, dist }) {
  const page = 'shared/console/page';
  await build({
    entryPoints: [join(root, page, 'main.tsx'), join(root, page, 'main.css')],
    outdir: join(dist, page),
    bundle: true,
    minify: true,
    target: ['chrome123', 'firefox120', 'safari17.5'],
    logLevel: 'warning',
  });
};
