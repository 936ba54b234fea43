const { mkdirSync, writeFileSync } = require('node:fs');
const { join } = require('node:path');
const { installPackage } = require('./install-package');
const { startProgram } = require('./process');

const QUIET_SETTINGS = {
  uiHost: '127.0.0.1',
  flowFile: 'flows.json',
  telemetry: { enabled: false, updateNotification: false },
  diagnostics: { enabled: false },
  externalModules: { autoInstall: false, palette: { allowInstall: false } },
  editorTheme: { tours: false, palette: { catalogues: [] }, projects: { enabled: false } },
};

/** Real Node-RED on loopback, with this package, in the user folder `folder`. */
async function startNodeRed({
  folder,
  port,
  settings,
  env,
  onLine,
  install = installPackage,
  program = require.resolve('node-red/red.js'),
  node,
}) {
  mkdirSync(folder, { recursive: true });
  install(folder);
  const settingsFile = join(folder, 'settings.js');
  const allSettings = { ...QUIET_SETTINGS, uiPort: port, ...settings };
  writeFileSync(settingsFile, `module.exports = ${JSON.stringify(allSettings, null, 2)};\n`, {
    mode: 0o600,
  });

  const args = [program, '--userDir', folder, '--settings', settingsFile];
  const host = startProgram('Node-RED', args, { env, cwd: folder, onLine, node });
  const starts = () =>
    host.lines.filter((line) => /Started (modified )?(flows|nodes)/.test(line)).length;
  await host.until(() => starts() > 0);

  const url = `http://127.0.0.1:${port}`;
  return {
    ...host,
    url,
    /** `type` is `full`, `flows` or `nodes`, as on the editor's Deploy button. */
    async deploy(flows, { type = 'full', headers } = {}) {
      const startsBefore = starts();
      const response = await fetch(`${url}/flows`, {
        method: 'POST',
        headers: {
          'content-type': 'application/json',
          'node-red-deployment-type': type,
          ...headers,
        },
        body: JSON.stringify(flows),
      });
      if (!response.ok) throw new Error(`Node-RED refused the flows: ${await response.text()}`);
      await host.until(() => starts() > startsBefore, 60_000);
    },
  };
}

module.exports = { startNodeRed };
