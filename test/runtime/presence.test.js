const { spawnSync } = require('node:child_process');
const { existsSync, readFileSync } = require('node:fs');
const { Presence } = require('../../shared/runtime/presence');
const { testRuntime } = require('../support/runtime');

const BOOT_ID = '/proc/sys/kernel/random/boot_id';
const onLinux = existsSync(BOOT_ID) ? test : test.skip;

onLinux('a process id says who is dead on this machine, but not on its namesake', async () => {
  const runtime = testRuntime();
  const presence = runtime.service(Presence);
  await runtime.idle();
  const { machine } = await runtime.db.get('SELECT machine FROM processes');
  const namesake = machine.replace(readFileSync(BOOT_ID, 'utf8').trim(), 'another boot');
  const { pid: unused } = spawnSync('true');
  await runtime.db.transaction(async (tx) => {
    const insert = 'INSERT INTO processes VALUES (?, ?, ?, ?)';
    await tx.run(insert, ['here', machine, unused, runtime.clock.now()]);
    await tx.run(insert, ['there', namesake, unused, runtime.clock.now()]);
  });

  expect(await presence.alive(runtime.db)).toEqual([runtime.processId, 'there']);
});
