const { mkdirSync } = require('node:fs');
const { join } = require('node:path');
const { setTimeout: wait } = require('node:timers/promises');
const { installN8n } = require('./install-n8n');
const { installPackage } = require('./install-package');
const { freePort, startProgram } = require('./process');

const CALLS_OUTSIDE = [
  'N8N_DIAGNOSTICS_ENABLED',
  'N8N_VERSION_NOTIFICATIONS_ENABLED',
  'N8N_VERSION_NOTIFICATIONS_WHATS_NEW_ENABLED',
  'N8N_TEMPLATES_ENABLED',
  'N8N_DYNAMIC_BANNERS_ENABLED',
  'N8N_VERIFIED_PACKAGES_ENABLED',
  'N8N_LICENSE_AUTO_RENEW_ENABLED',
  'N8N_PERSONALIZATION_ENABLED',
  'N8N_PYTHON_ENABLED',
];

/** By n8n's command. The main process prints its line once the published workflows are active. */
const READY_LINES = {
  start: /Editor is now accessible/,
  worker: /worker is now ready/,
  webhook: /Webhook listener waiting for requests/,
};

/** Real n8n on loopback, with this package, in the user folder `folder`. */
async function startN8n({
  folder,
  port,
  env,
  onLine,
  command = 'start',
  install = installPackage,
}) {
  const nodesFolder = join(folder, '.n8n', 'nodes');
  mkdirSync(nodesFolder, { recursive: true });
  install(nodesFolder);
  const url = `http://127.0.0.1:${port}`;
  const host = startProgram('n8n', [installN8n(), command], {
    cwd: folder,
    onLine,
    env: {
      ...Object.fromEntries(CALLS_OUTSIDE.map((name) => [name, 'false'])),
      N8N_DISABLED_MODULES: 'mcp-registry,instance-ai,chat-hub',
      N8N_USER_FOLDER: folder,
      N8N_LISTEN_ADDRESS: '127.0.0.1',
      N8N_HOST: '127.0.0.1',
      N8N_PORT: port,
      N8N_RUNNERS_BROKER_PORT: await freePort(),
      N8N_SECURE_COOKIE: 'false',
      ...env,
    },
  });
  await host.until(() => host.lines.some((line) => READY_LINES[command].test(line)));
  return { ...host, url };
}

/** A client for the API behind n8n's editor. The first call on a new n8n makes `owner` its owner. */
async function signInToN8n(url, owner) {
  let cookie = '';
  async function api(method, path, body) {
    const response = await fetch(`${url}/rest${path}`, {
      method,
      headers: { 'content-type': 'application/json', cookie },
      body: body && JSON.stringify(body),
    });
    cookie = response.headers.get('set-cookie')?.split(';')[0] ?? cookie;
    const text = await response.text();
    if (!response.ok)
      throw new Error(`n8n answered ${response.status} to ${method} ${path}: ${text}`);
    return JSON.parse(text).data;
  }

  const { userManagement } = await api('GET', '/settings');
  if (userManagement.showSetupOnFirstLoad) {
    await api('POST', '/owner/setup', { ...owner, firstName: 'Signalbox', lastName: 'Demo' });
  } else {
    await api('POST', '/login', { emailOrLdapLoginId: owner.email, password: owner.password });
  }

  /** n8n publishes in the background. Resolves with how that went, once it is over. */
  async function publication(workflowId) {
    const deadline = Date.now() + 120_000;
    for (;;) {
      const state = await api('GET', `/workflows/${workflowId}/publication-status`);
      if (state.status !== 'in_progress') return state;
      if (Date.now() > deadline) throw new Error(`n8n is still publishing ${workflowId}.`);
      await wait(100);
    }
  }

  return {
    api,
    cookie: () => cookie,
    publication,
    async publish(workflowId) {
      const { versionId } = await api('GET', `/workflows/${workflowId}`);
      await api('POST', `/workflows/${workflowId}/activate`, { versionId });
      return publication(workflowId);
    },
    async unpublish(workflowId) {
      await api('POST', `/workflows/${workflowId}/deactivate`, {});
      await publication(workflowId);
    },
  };
}

module.exports = { signInToN8n, startN8n };
