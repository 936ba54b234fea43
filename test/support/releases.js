const { readdirSync } = require('node:fs');
const { join } = require('node:path');

const fixtures = join(__dirname, '..', 'fixtures');

/** What scripts/freeze-release.js has kept of each release, as `[name, folder]`. */
const RELEASES = readdirSync(fixtures).map((name) => [name, join(fixtures, name)]);

module.exports = { RELEASES };
