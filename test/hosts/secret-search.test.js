const { eventually } = require('../support/eventually');
const { Host } = require('../support/hosts');
const { send } = require('../support/http-client');
const { mint } = require('../support/sources');

const CHOSEN = 'chosen-and-then-misplaced';

test.each(['node-red', 'n8n'])(
  'the search that ends every test of %s finds secrets that a flow and a sender misplace',
  async (name) => {
    const host = new Host(name, { env: { SIGNALBOX_DATABASE_URL: '' } });
    async function misplace() {
      await host.start();
      const flow = await host.deploy({
        connections: { key: { type: 'secret', values: { secret: CHOSEN } } },
        nodes: [
          { id: 'in', type: 'signalbox-source', options: { topic: CHOSEN }, to: [['say']] },
          {
            id: 'say',
            nodeRed: { type: 'debug', active: true, console: true, complete: 'payload' },
            n8n: { type: 'n8n-nodes-base.noOp', typeVersion: 1 },
          },
        ],
      });
      const { secret, url } = await mint(host, flow, 'in');
      const headers = { authorization: `Bearer ${secret}` };
      await send(url, { headers, body: JSON.stringify(secret) });
      // n8n logs the whole of a path that it does not know.
      await send(`${host.nodeUrl}/${secret}`);
      await eventually(() => expect(host.log.join()).toContain(secret));
      return secret;
    }
    const minted = await misplace().catch((error) => error);
    const verdict = await host.dispose().catch((error) => error.message);

    expect(minted).toEqual(expect.any(String));
    expect(verdict).toContain(`${minted} is in the log`);
    expect(verdict).toContain(`${minted} is in ${host.storeFolder}/signalbox.db`);
    expect(verdict).toContain(`${CHOSEN} is in an exported flow`);
  },
  300_000,
);
