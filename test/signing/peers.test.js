const { execFileSync } = require('node:child_process');
const { signRequest } = require('../../shared/signing/sign');
const { verifySignature } = require('../../shared/signing/verify');

const SCHEMES = ['standard-webhooks', 'github', 'stripe', 'slack', 'shopify', 'linear'];
const PEERS_THAT_SIGN = ['standard-webhooks', 'github', 'stripe'];
const BODIES = [
  '{"id":"evt_1","object":"event"}',
  '{"id":"evt_2","note":"Böe 45 km/h → 风暴 🌬"}',
  ' \r\n{ "id" :\t"evt_3" ,\n\n "gap":"a\u00a0b\u2028c $& {id}" }\r\n',
];
const secret = `whsec_${Buffer.from('a key of thirty-two bytes, truly').toString('base64')}`;

let asked;

beforeAll(() => {
  const requests = SCHEMES.flatMap((scheme) =>
    BODIES.flatMap((text) => {
      const { headers, body } = signRequest({ scheme, secret, body: Buffer.from(text) });
      const request = { scheme, secret, headers, body: body.toString(), changed: false };
      return [request, { ...request, body: request.body.replace('evt', 'evT'), changed: true }];
    }),
  );
  const program = require.resolve('../support/signing-peers');
  const printed = execFileSync(process.execPath, [program], { input: JSON.stringify(requests) });
  asked = JSON.parse(printed).map((peer, index) => ({ ...requests[index], peer }));
});

test.each(SCHEMES)(
  "%s: the sender's own package takes our signature, but not on a changed body",
  (name) => {
    const verdicts = asked.filter(({ scheme }) => scheme === name).map(({ peer }) => peer.verifies);
    expect(verdicts).toEqual(BODIES.flatMap(() => [true, false]));
  },
);

test.each(PEERS_THAT_SIGN)("%s: we take the package's signature", (name) => {
  const results = asked
    .filter(({ scheme, changed }) => scheme === name && !changed)
    .map(({ scheme, peer, body }) =>
      verifySignature({
        scheme,
        secrets: [secret],
        headers: peer.headers,
        body: Buffer.from(body),
      }),
    );
  expect(results).toEqual(BODIES.map(() => ({ ok: true })));
});
