const { writeFileSync } = require('node:fs');
const { join } = require('node:path');

module.exports = async function bundleNodeRedEditor({ dist }) {
  const { NODES, CONNECTIONS } = require(join(dist, 'shared/catalogue/nodes'));
  const types = [
    ...NODES.map(({ type }) => type),
    ...CONNECTIONS.map(({ name }) => `signalbox-${name}`),
  ];
  const templates = types.map(
    (type) => `<script type="text/html" data-template-name="${type}"></script>`,
  );
  writeFileSync(join(dist, 'node-red/signalbox.html'), templates.join('\n'));
};
