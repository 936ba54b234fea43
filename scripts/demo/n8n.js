const { randomBytes } = require('node:crypto');
const { join } = require('node:path');
const { consoleNode, createLogin } = require('../flows/console');
const { createInN8n, n8nId, toN8n } = require('../flows/n8n');
const { signInToN8n, startN8n } = require('../hosts/n8n');
const { OWN_STORE, startDemo } = require('./demo');

startDemo({
  title: 'n8n',
  folderName: 'n8n',
  usualPort: 5678,
  async start({ folder, port, flows, kept, keep }) {
    kept.owner ??= {
      email: 'demo@example.com',
      password: `Demo1-${randomBytes(8).toString('hex')}`,
    };
    kept.workflowIds ??= {};
    keep();

    const onLine = (line) => line.includes('[signalbox]') && console.log(line);
    const host = await startN8n({ folder, port, env: OWN_STORE, onLine });
    const editor = await signInToN8n(host.url, kept.owner);
    kept.login ??= await createLogin(editor, {
      username: kept.owner.email,
      password: kept.owner.password,
    });
    const consoleFlow = {
      name: 'Signalbox console',
      nodes: [{ id: 'console', ...consoleNode({ credential: kept.login }) }],
    };
    // Made once, so that changes made in the editor are kept.
    for (const flow of [...flows, consoleFlow].filter(({ name }) => !kept.workflowIds[name])) {
      kept.workflowIds[flow.name] = await createInN8n(editor, toN8n(flow));
      keep();
      await editor.publish(kept.workflowIds[flow.name]);
    }
    return {
      process: host,
      storeFolder: join(folder, '.n8n', 'signalbox'),
      nodeId: (flow, key) => `${kept.workflowIds[flow.name]}/${n8nId(flow, key)}`,
      greeting: [
        `Console:        ${host.url}/webhook/signalbox-console/view`,
        `Sign in with:   ${kept.owner.email}  ${kept.owner.password}`,
      ],
    };
  },
});
