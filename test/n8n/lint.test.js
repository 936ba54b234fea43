const { execFile } = require('node:child_process');
const { mkdtempSync, rmSync } = require('node:fs');
const { tmpdir } = require('node:os');
const { join } = require('node:path');
const { promisify } = require('node:util');

// ESLint loads parts of itself with import(), which jest's sandbox lacks, so it runs in a process.
const SPOILT = `
  const { lintPackage, loadPackage } = require('./scripts/lint-n8n');
  const spoilt = loadPackage();
  const { description } = spoilt.instances['nodes/Condition/Condition.node.ts'];
  const cooldown = description.properties.find(({ name }) => name === 'cooldownMinutes');
  Object.assign(cooldown, { displayName: 'cooldown', description: 'The id of it' });
  spoilt.instances['credentials/SignalboxSiteApi.credentials.ts'].displayName = 'Signalbox Site';
  spoilt.manifest.keywords = ['solar'];
  lintPackage(spoilt, process.argv[1]).then((findings) => console.log(JSON.stringify(findings)));
`;

test("n8n's linter finds faults put into a node, a credential and the manifest, and no others", async () => {
  const folder = mkdtempSync(join(tmpdir(), 'signalbox-lint-'));
  const { stdout } = await promisify(execFile)(process.execPath, ['-e', SPOILT, folder], {
    cwd: join(__dirname, '../..'),
    // With NODE_ENV=test, the plugin takes every file for one of its own fixtures.
    env: { ...process.env, NODE_ENV: '' },
  }).finally(() => rmSync(folder, { recursive: true }));

  const rules = JSON.parse(stdout).map((finding) => /\/([\w-]+)\)$/.exec(finding)[1]);
  expect(rules.sort()).toEqual([
    'community-package-json-keywords-without-official-tag',
    'cred-class-field-display-name-missing-api',
    'node-param-description-miscased-id',
    'node-param-display-name-miscased',
  ]);
});
