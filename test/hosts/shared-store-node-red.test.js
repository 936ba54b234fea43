const { clusterSuite } = require('../store/cluster-suite');
const { Host } = require('../support/hosts');
const { Postgres } = require('../support/postgres');

const postgres = new Postgres();
const env = { SIGNALBOX_KEY: 'a key for this test', SIGNALBOX_DATABASE_TIMEOUT: '30' };
const [one, two] = [new Host('node-red', { env }), new Host('node-red', { env })];
let isTwoDead = false;

beforeAll(async () => {
  env.SIGNALBOX_DATABASE_URL = (await postgres.start()).url;
  await Promise.all([one.start(), two.start()]);
});

afterEach(async () => {
  if (isTwoDead) await two.start();
  isTwoDead = false;
  await Promise.all([one.driver.clear(), two.driver.clear()]);
});

afterAll(async () => {
  await Promise.all([one.dispose(), two.dispose()]);
  await postgres.dispose();
});

clusterSuite({
  postgres,
  store: () => one.store,
  doors: () => [one.nodeUrl, two.nodeUrl],
  log: () => [...one.log, ...two.log],
  async deploy(written) {
    const flow = await one.deploy(written);
    await two.process.deploy(flow.nodes);
    return flow;
  },
  kills: {
    async 'one of the two for good'(afterKill) {
      isTwoDead = true;
      await two.stop('SIGKILL');
      afterKill();
    },
  },
});
