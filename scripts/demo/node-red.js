const { randomBytes } = require('node:crypto');
const { existsSync, writeFileSync } = require('node:fs');
const { join } = require('node:path');
const { nodeRedId, toNodeRed } = require('../flows/node-red');
const { startNodeRed } = require('../hosts/node-red');
const { OWN_STORE, startDemo } = require('./demo');

startDemo({
  title: 'Node-RED',
  folderName: 'node-red',
  usualPort: 1880,
  async start({ folder, port, flows, kept, keep }) {
    // Written once, so that changes made in the editor are kept.
    const flowFile = join(folder, 'flows.json');
    if (!existsSync(flowFile)) writeFileSync(flowFile, JSON.stringify(flows.flatMap(toNodeRed)));
    kept.credentialSecret ??= randomBytes(32).toString('hex');
    keep();

    const settings = { credentialSecret: kept.credentialSecret };
    const onLine = (line) =>
      /\[(warn|error)\]/.test(line) &&
      !/Projects disabled|credentials not found/.test(line) &&
      console.log(line);
    return {
      process: await startNodeRed({ folder, port, settings, env: OWN_STORE, onLine }),
      storeFolder: join(folder, 'signalbox'),
      nodeId: nodeRedId,
      greeting: [`Console:        http://127.0.0.1:${port}/signalbox-console/view`],
    };
  },
});
