const { LOGIN } = require('../../dist/nodes/ConsoleTrigger/description');

/**
 * The console, to spread into a node of a flow: `{ id: 'console', ...consoleNode() }`. In n8n it is
 * the Console node, with the `credential` that `createLogin` made. Node-RED needs no node for it.
 */
function consoleNode({ path = 'signalbox-console', credential } = {}) {
  return {
    nodeRed: {
      type: 'comment',
      name: 'The console is the Signalbox tab in the sidebar',
    },
    n8n: {
      name: 'Console',
      type: 'n8n-nodes-signalbox.consoleTrigger',
      typeVersion: 1,
      parameters: { path },
      ...(credential && { credentials: { [LOGIN]: credential } }),
    },
  };
}

/** Creates the console's credential, `{ username, password, readOnlyPassword }`, in a running n8n. */
async function createLogin({ api }, login) {
  const { id, name } = await api('POST', '/credentials', {
    name: 'Signalbox console',
    type: LOGIN,
    data: login,
  });
  return { id, name };
}

module.exports = { consoleNode, createLogin };
