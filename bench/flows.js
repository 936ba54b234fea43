const { SECRET, until } = require('./load');

/** Our side of every row that takes requests: a signed source, then a rule with a cooldown. */
function sourceAndRule(slug, sourceOptions, isMinted = false) {
  const secret = isMinted ? {} : { secret: 'secret' };
  const options = { slug, authentication: 'signature', scheme: 'github', ...secret };
  return {
    name: `Signalbox ${slug}`,
    connections: { secret: { type: 'secret', values: { secret: SECRET } } },
    nodes: [
      {
        id: 'source',
        type: 'signalbox-source',
        options: { ...options, ...sourceOptions },
        to: [['rule']],
      },
      {
        id: 'rule',
        type: 'signalbox-condition',
        options: {
          conditions: { all: [{ field: 'payload.windSpeed', operator: 'gt', value: 40 }] },
          cooldownMinutes: 5,
        },
      },
    ],
  };
}

/** Throws unless the store has had a run and a verdict for each of `accepted` events. */
async function checkStored({ db }, accepted) {
  await until(async () => !(await db.get(`SELECT 1 FROM runs WHERE status = 'running'`)));
  const stored = await db.get(`SELECT (SELECT MAX(seq) FROM runs) AS runs,
    (SELECT MAX(id) FROM steps) AS verdicts,
    (SELECT COUNT(*) FROM runs WHERE status = 'error') AS failed`);
  if (stored.runs >= accepted && stored.verdicts >= accepted && stored.failed === 0) return;
  throw new Error(`${accepted} events were accepted, but the store has ${JSON.stringify(stored)}.`);
}

const VERIFY = `
const given = Buffer.from(msg.req.headers['x-hub-signature-256'] ?? '');
const digest = crypto.createHmac('sha256', ${JSON.stringify(SECRET)}).update(msg.payload).digest('hex');
const expected = Buffer.from('sha256=' + digest);
if (given.length !== expected.length || !crypto.timingSafeEqual(given, expected)) {
  msg.statusCode = 401;
  msg.payload = { ok: false };
  return [null, msg];
}
msg.reading = JSON.parse(msg.payload.toString());
msg.statusCode = 202;
msg.payload = { ok: true };
return [msg, null];`;

const STOCK_NODE_RED = {
  name: 'Stock nodes',
  nodes: [
    {
      id: 'in',
      nodeRed: { type: 'http in', method: 'post', url: '/stock', skipBodyParsing: true },
      to: [['verify']],
    },
    {
      id: 'verify',
      nodeRed: {
        type: 'function',
        outputs: 2,
        func: VERIFY,
        libs: [{ var: 'crypto', module: 'crypto' }],
      },
      to: [['rule'], ['reply']],
    },
    {
      id: 'rule',
      nodeRed: {
        type: 'switch',
        property: 'reading.windSpeed',
        propertyType: 'msg',
        rules: [{ t: 'gt', v: '40', vt: 'num' }, { t: 'else' }],
        checkall: 'false',
        outputs: 2,
      },
      to: [['reply'], ['reply']],
    },
    { id: 'reply', nodeRed: { type: 'http response' } },
  ],
};

const ABOVE_40 = {
  id: 'high-wind',
  leftValue: '={{ $json.body.windSpeed }}',
  rightValue: 40,
  operator: { type: 'number', operation: 'gt' },
};

const STOCK_N8N = {
  name: 'Stock nodes',
  nodes: [
    {
      id: 'in',
      n8n: {
        type: 'n8n-nodes-base.webhook',
        typeVersion: 2,
        parameters: { httpMethod: 'POST', path: 'stock', options: {} },
      },
      to: [['rule']],
    },
    {
      id: 'rule',
      n8n: {
        type: 'n8n-nodes-base.if',
        typeVersion: 2.2,
        parameters: {
          conditions: {
            options: { caseSensitive: true, leftValue: '', typeValidation: 'strict', version: 2 },
            conditions: [ABOVE_40],
            combinator: 'and',
          },
          options: {},
        },
      },
    },
  ],
};

module.exports = { checkStored, sourceAndRule, STOCK_N8N, STOCK_NODE_RED };
