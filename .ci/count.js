// Prints the closing line of .ci/run from jest's reports and the marks of failed checks.
const { readdirSync, readFileSync } = require('node:fs');
const { join, parse } = require('node:path');

const folder = process.argv[2];
const files = readdirSync(folder).map((file) => parse(file));
const failures = new Map();
let passed = 0;

for (const { name, base } of files.filter(({ ext }) => ext === '.json')) {
  const report = JSON.parse(readFileSync(join(folder, base), 'utf8'));
  passed += report.numPassedTests;
  failures.set(name, report.numFailedTests + report.numRuntimeErrorTestSuites);
}
for (const { name } of files.filter(({ ext }) => ext === '.failed')) {
  console.log(`The check "${name}" failed.`);
  failures.set(name, failures.get(name) || 1);
}

const failed = [...failures.values()].reduce((sum, count) => sum + count, 0);
console.log(`${passed} passed, ${failed} failed`);
process.exitCode = failed === 0 && passed > 0 ? 0 : 1;
