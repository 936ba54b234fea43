// Writes the files that are made from others: examples/, workflows/ and docs/nodes.md.
const { mkdirSync, readdirSync, rmSync, writeFileSync } = require('node:fs');
const { basename, dirname, join } = require('node:path');
const { toN8n } = require('./flows/n8n');
const { toNodeRed } = require('./flows/node-red');
const { nodeReference } = require('./node-reference');

const root = join(__dirname, '..');
const asJson = (value) => `${JSON.stringify(value, null, 2)}\n`;

/** The text of every generated file, by its path in the project. */
function generatedFiles() {
  const files = { 'docs/nodes.md': nodeReference() };
  for (const file of readdirSync(join(__dirname, 'examples'))) {
    const flow = require(join(__dirname, 'examples', file));
    const name = `${basename(file, '.js')}.json`;
    files[`examples/${name}`] = asJson(toNodeRed(flow));
    files[`workflows/${name}`] = asJson(toN8n(flow).workflow);
  }
  return files;
}

if (require.main === module) {
  const files = generatedFiles();
  for (const folder of ['examples', 'workflows'])
    rmSync(join(root, folder), { recursive: true, force: true });
  for (const [path, text] of Object.entries(files)) {
    mkdirSync(dirname(join(root, path)), { recursive: true });
    writeFileSync(join(root, path), text);
  }
}

module.exports = { generatedFiles };
