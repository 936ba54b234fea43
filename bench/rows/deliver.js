const { once } = require('node:events');
const { createServer } = require('node:http');
const { setTimeout: wait } = require('node:timers/promises');
const { compare } = require('../compare');
const { withHosts } = require('../hosts');
const { reading, until } = require('../load');

const IN_FLIGHT = 32;
const SIGNING_SECRET = `whsec_${Buffer.alloc(32, 7).toString('base64')}`;

// Each message that comes back from the sending node makes the next, until the turn is over.
const PUMP = `
const fresh = () => ({ topic: 'wind', payload: JSON.parse(${JSON.stringify(reading())}) });
if (!msg.res) return Date.now() < context.until ? fresh() : null;
context.until = msg.payload.until;
msg.res._res.end();
return [Array.from({ length: ${IN_FLIGHT} }, fresh)];`;

function flowAround(sender, connections) {
  const nodes = [
    { id: 'start', nodeRed: { type: 'http in', method: 'post', url: '/start' }, to: [['pump']] },
    { id: 'pump', nodeRed: { type: 'function', outputs: 1, func: PUMP }, to: [['send']] },
    { id: 'send', ...sender, to: [['pump']] },
  ];
  return { name: 'Deliveries', connections, nodes };
}

async function deliver(settings) {
  const received = { '/signed': 0, '/plain': 0 };
  const receiver = createServer((request, response) => {
    const isGood = request.url === '/plain' || request.headers['webhook-signature'];
    request.resume().on('end', () => {
      if (isGood) received[request.url] += 1;
      response.end('ok');
    });
  });
  await once(receiver.listen(0, '127.0.0.1'), 'listening');
  receiver.keepAliveTimeout = 0;
  const url = `http://127.0.0.1:${receiver.address().port}`;

  function sideOf(name, host, path) {
    host.freeze();
    async function work(seconds) {
      const before = received[path];
      await fetch(`${host.process.url}/start`, {
        method: 'POST',
        headers: { 'content-type': 'application/json', connection: 'close' },
        body: JSON.stringify({ until: Date.now() + seconds * 1000 }),
      });
      await wait(seconds * 1000);
      for (let seen; seen !== received[path]; await wait(20)) seen = received[path];
      return received[path] - before;
    }
    return { name, host, work };
  }

  await withHosts(async (hosts) => {
    const values = {
      kind: 'webhook',
      url: `${url}/signed`,
      signed: true,
      signingSecret: SIGNING_SECRET,
    };
    const notify = { type: 'signalbox-notify', options: { channel: 'channel' } };
    const host = await hosts.nodeRed(flowAround(notify, { channel: { type: 'channel', values } }));
    const request = {
      type: 'http request',
      method: 'POST',
      ret: 'txt',
      persist: true,
      url: `${url}/plain`,
    };
    const peer = await hosts.stockNodeRed(flowAround({ nodeRed: request }));
    const sides = [sideOf('Signalbox', host, '/signed'), sideOf('http request', peer, '/plain')];
    await compare(sides, settings, 1);
    host.thaw();
    const stored = async () =>
      (await host.db.get('SELECT MAX(seq) AS count FROM deliveries')).count;
    await until(async () => (await stored()) === received['/signed']);
  }).finally(() => receiver.close());
}

module.exports = { deliver };
