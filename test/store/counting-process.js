// Adds 200 to the counter of each key that it is given, by reading and then writing under a lock.
const { openDatabase } = require('../../shared/store/open');

const [folder, ...keys] = process.argv.slice(2);
const db = openDatabase(folder, process.env);

const addOne = (key) =>
  db.transaction(async (tx) => {
    await tx.lock(key);
    const row = await tx.get('SELECT failures FROM pauses WHERE node_id = ?', [key]);
    await tx.run(
      `INSERT INTO pauses (node_id, node_name, failures) VALUES (?, '', ?)
       ON CONFLICT (node_id) DO UPDATE SET failures = excluded.failures`,
      [key, (row?.failures ?? 0) + 1],
    );
  });

async function main() {
  for (let round = 0; round < 200; round += 1) await Promise.all(keys.map(addOne));
  await db.close();
}

void main();
