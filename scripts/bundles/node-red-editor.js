// Writes what Node-RED's editor loads: signalbox.html and the icons.
const { mkdirSync, readdirSync, readFileSync, writeFileSync } = require('node:fs');
const { basename, join } = require('node:path');
const { build } = require('esbuild');

module.exports = async function bundleNodeRedEditor({ root, dist }) {
  const { NODES, CONNECTIONS } = require(join(dist, 'shared/catalogue/nodes'));
  const { configNodeType } = require(join(dist, 'node-red/connections'));
  const catalogue = JSON.stringify({ nodes: NODES, connections: CONNECTIONS }, (_key, value) =>
    typeof value === 'function' ? true : value,
  );
  const { outputFiles } = await build({
    entryPoints: ['main.ts', 'style.css'].map((file) => join(root, 'node-red/editor', file)),
    define: { CATALOGUE: catalogue },
    bundle: true,
    minify: true,
    target: 'es2022',
    write: false,
    outdir: dist,
    logLevel: 'warning',
  });
  const [script, style] = outputFiles.map(({ text }) => text);
  const page = [
    `<style>${style}</style>`,
    ...NODES.map(({ type, fields }) => template(type, 'node-input', fields)),
    ...CONNECTIONS.map((type) => template(configNodeType(type), 'node-config-input', type.fields)),
    `<script type="text/javascript">${script}</script>`,
  ];
  writeFileSync(join(dist, 'node-red/signalbox.html'), page.join('\n'));
  writeIcons(root, dist);
};

/** Only the inputs that Node-RED fills and saves itself. The rest is drawn when the dialog opens. */
function template(type, prefix, fields) {
  const inputs = Object.entries(fields).flatMap(([key, { kind }]) => {
    if (kind === 'secret') return `<input type="password" id="${prefix}-${key}">`;
    return kind === 'connection' ? `<input type="text" id="${prefix}-${key}">` : [];
  });
  return `<script type="text/html" data-template-name="${type}">
<div class="signalbox-dialog">
  <div class="form-row signalbox-row">
    <label for="${prefix}-name"><i class="fa fa-tag" aria-hidden="true"></i> Name</label>
    <input type="text" id="${prefix}-name" placeholder="Name">
  </div>
  ${inputs.join('')}
</div>
</script>`;
}

/** The drawings of the n8n nodes, in white, and in the upright frame that Node-RED expects. */
function writeIcons(root, dist) {
  const folder = join(dist, 'node-red/icons');
  mkdirSync(folder, { recursive: true });
  const files = readdirSync(join(root, 'nodes'), { recursive: true });
  for (const file of files.filter((name) => name.endsWith('.svg'))) {
    const drawing = readFileSync(join(root, 'nodes', file), 'utf8')
      .replace('viewBox="0 0 24 24"', 'width="40" height="60" viewBox="0 -6 24 36"')
      .replaceAll(/#[0-9a-f]{6}/g, '#fff');
    writeFileSync(join(folder, `signalbox-${basename(file)}`), drawing);
  }
}
