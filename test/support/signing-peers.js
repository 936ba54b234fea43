// Other people's implementations of the schemes. It is a program, as some are ES modules that jest
// cannot load. Reads [{ scheme, secret, body, headers }]; prints whether each verifies, and the
// peer's own signature of the body where the package can sign.
const { readFileSync } = require('node:fs');

const PEERS = {
  async 'standard-webhooks'() {
    const { Webhook } = require('standardwebhooks');
    return {
      verify: ({ secret, body, headers }) => new Webhook(secret).verify(body, headers),
      sign({ secret, body }) {
        const now = new Date();
        return {
          'webhook-id': 'msg_1',
          'webhook-timestamp': String(Math.floor(now / 1000)),
          'webhook-signature': new Webhook(secret).sign('msg_1', now, body),
        };
      },
    };
  },
  async github() {
    const { sign, verify } = await import('@octokit/webhooks-methods');
    return {
      verify: ({ secret, body, headers }) => verify(secret, body, headers['x-hub-signature-256']),
      sign: async ({ secret, body }) => ({ 'x-hub-signature-256': await sign(secret, body) }),
    };
  },
  async stripe() {
    const { webhooks } = require('stripe');
    return {
      verify: ({ secret, body, headers }) =>
        webhooks.constructEvent(body, headers['stripe-signature'], secret),
      sign: ({ secret, body }) => ({
        'stripe-signature': webhooks.generateTestHeaderString({ payload: body, secret }),
      }),
    };
  },
  async slack() {
    const { isValidSlackRequest } = require('@slack/bolt');
    return {
      verify({ secret, body, headers }) {
        const time = Number(headers['x-slack-request-timestamp']);
        const given = { ...headers, 'x-slack-request-timestamp': time };
        return isValidSlackRequest({ signingSecret: secret, body, headers: given });
      },
    };
  },
  async shopify() {
    require('@shopify/shopify-api/adapters/node');
    const { ApiVersion, LogSeverity, shopifyApi } = require('@shopify/shopify-api');
    const apiVersion = Object.values(ApiVersion).at(-2);
    const app = { apiKey: 'key', hostName: 'localhost', isEmbeddedApp: false, apiVersion };
    const unsigned = {
      'x-shopify-topic': 'orders/create',
      'x-shopify-shop-domain': 'shop.example',
      'x-shopify-api-version': apiVersion,
    };
    return {
      async verify({ secret, body, headers }) {
        const logger = { level: LogSeverity.Error };
        const { webhooks } = shopifyApi({ ...app, apiSecretKey: secret, logger });
        const rawRequest = { method: 'POST', url: '/', headers: { ...unsigned, ...headers } };
        return (await webhooks.validate({ rawBody: body, rawRequest })).valid;
      },
    };
  },
  async linear() {
    const { LinearWebhookClient } = await import('@linear/sdk/webhooks');
    return {
      verify: ({ secret, body, headers }) =>
        new LinearWebhookClient(secret).verify(
          Buffer.from(body),
          headers['linear-signature'],
          JSON.parse(body).webhookTimestamp,
        ),
    };
  },
};

async function ask(request) {
  const peer = await PEERS[request.scheme]();
  const verifies = await (async () => Boolean(await peer.verify(request)))().catch(() => false);
  return { verifies, headers: await peer.sign?.(request) };
}

Promise.all(JSON.parse(readFileSync(0, 'utf8')).map(ask)).then((answers) =>
  console.log(JSON.stringify(answers)),
);
