const { readdirSync, readFileSync } = require('node:fs');
const { join } = require('node:path');
const { connectionOf } = require('../../scripts/flows/flow');

/** A shorter one, such as "key", is found everywhere by chance. */
const SHORTEST_SECRET = 12;

/** Every secret of this test file. Each of its hosts is searched for them when it is disposed of. */
const secretsUsed = new Set();

function noteSecret(secret) {
  if (secret?.length >= SHORTEST_SECRET) secretsUsed.add(secret);
  return secret;
}

function noteSecretsOf(flow) {
  for (const key of Object.keys(flow.connections ?? {})) {
    const { type, values } = connectionOf(flow, key);
    for (const [name, value] of Object.entries(values)) {
      if (type.fields[name].kind === 'secret') noteSecret(value);
    }
  }
}

function filesIn(folder) {
  return readdirSync(folder, { withFileTypes: true }).flatMap((entry) => {
    const path = join(folder, entry.name);
    if (entry.isDirectory()) return entry.name === 'node_modules' ? [] : filesIn(path);
    return entry.isFile() ? [path] : [];
  });
}

/** A line for each secret that a stopped host has in its log, an exported flow or any file. */
function leaksOf({ log, exports, folder }) {
  if (secretsUsed.size === 0) return [];
  const search = (place, content) =>
    [...secretsUsed]
      .filter((secret) => content.includes(secret))
      .map((secret) => `${secret} is in ${place}`);
  return [
    ...search('the log', log.join('\n')),
    ...search('an exported flow', exports.join('\n')),
    ...filesIn(folder).flatMap((file) => search(file, readFileSync(file))),
  ];
}

module.exports = { leaksOf, noteSecret, noteSecretsOf };
