const POLL_MS = 100;
const MOST_LINES_AT_ONCE = 20;
const MOST_CHARACTERS = 300;

/** Prints one line. Senders choose some of the text, so it carries no terminal controls. */
function say(who, what) {
  const line = `${who.padEnd(20)} ${what}`.replace(/\p{Cc}/gu, ' ');
  console.log(`  ${line.length > MOST_CHARACTERS ? `${line.slice(0, MOST_CHARACTERS)}…` : line}`);
}

/** Prints what the nodes decide and do, from the store, so that it reads the same in both hosts. */
async function narrateSteps(runtime) {
  let after = (await runtime.db.get('SELECT COALESCE(MAX(id), 0) AS id FROM steps')).id;
  let inFlight = [];
  runtime.every(POLL_MS, 'Following the steps', async () => {
    const steps = await runtime.db.all(
      `SELECT id, node_name, summary, result IS NULL AS busy FROM steps
       WHERE id > ? OR id IN (SELECT value FROM json_each(?)) ORDER BY id`,
      [after, JSON.stringify(inFlight)],
    );
    after = Math.max(after, steps.at(-1)?.id ?? 0);
    inFlight = steps.filter((step) => step.busy).map((step) => step.id);
    const done = steps.filter((step) => !step.busy);
    for (const step of done.slice(0, MOST_LINES_AT_ONCE)) say(step.node_name, step.summary);
    if (done.length > MOST_LINES_AT_ONCE)
      say('…', `and ${done.length - MOST_LINES_AT_ONCE} more steps`);
  });
}

function narrateWrites(ncu) {
  let writes = [];
  ncu.on('write', (write) => {
    if (writes.push(write) > 1) return;
    setTimeout(() => {
      say(
        'Simulated NCU',
        `registers ${writes.map(({ address, value }) => `${address}=${value}`).join(' ')}`,
      );
      writes = [];
    }, POLL_MS);
  });
}

module.exports = { narrateSteps, narrateWrites, say };
