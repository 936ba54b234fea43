const {
  createECDH,
  createPublicKey,
  generateKeyPairSync,
  randomBytes,
  verify,
} = require('node:crypto');
const ece = require('http_ece');
const { selfSignedCertificate } = require('./certificate');
const { startHttpPeer } = require('./http-peer');

const MOST_BODY_BYTES = 4096;
const DAY_SECONDS = 24 * 60 * 60;

/** A push service and the browser behind it: it checks VAPID (RFC 8292), and decrypts (RFC 8291). */
async function startWebPush() {
  const browserKey = createECDH('prime256v1');
  const keys = {
    p256dh: browserKey.generateKeys('base64url'),
    auth: randomBytes(16).toString('base64url'),
  };
  const vapid = generateKeyPairSync('ec', { namedCurve: 'prime256v1' }).privateKey;
  const subscriptionPath = `/push/${randomBytes(24).toString('base64url')}`;
  const tls = selfSignedCertificate();
  const messages = [];

  function answer({ path, headers, raw }) {
    if (path !== subscriptionPath) return { status: 404 };
    if (!isVouchedFor(headers.authorization, createPublicKey(vapid), peer.url))
      return { status: 403 };
    if (!/^\d+$/.test(headers.ttl) || headers['content-encoding'] !== 'aes128gcm')
      return { status: 400 };
    if (!/^[\w-]{0,32}$/.test(headers.topic ?? '')) return { status: 400 };
    if (raw.length > MOST_BODY_BYTES) return { status: 413 };
    const secrets = { version: 'aes128gcm', privateKey: browserKey, authSecret: keys.auth };
    messages.push({ urgency: headers.urgency, data: JSON.parse(ece.decrypt(raw, secrets)) });
    return { status: 201 };
  }

  const peer = await startHttpPeer(answer, { tls });
  const channel = {
    kind: 'push',
    pushService: 'web-push',
    subscription: JSON.stringify({ endpoint: peer.url + subscriptionPath, keys }),
    vapidPrivateKey: vapid.export({ format: 'jwk' }).d,
    vapidContact: 'mailto:ops@example.com',
    certificate: tls.cert,
  };
  return Object.assign(peer, { messages, channel });
}

function isVouchedFor(authorization = '', key, origin) {
  const [, signed, signature, named] = /^vapid t=(.+)\.(.+), ?k=(.+)$/.exec(authorization) ?? [];
  const point = key.export({ type: 'spki', format: 'der' }).subarray(-65);
  if (named !== point.toString('base64url')) return false;
  const { aud, exp, sub } = JSON.parse(Buffer.from(signed.split('.')[1], 'base64url'));
  const secondsLeft = exp - Date.now() / 1000;
  const how = { key, dsaEncoding: 'ieee-p1363' };
  return (
    verify('sha256', Buffer.from(signed), how, Buffer.from(signature, 'base64url')) &&
    aud === origin &&
    secondsLeft > 0 &&
    secondsLeft <= DAY_SECONDS &&
    /^(mailto|https):/.test(sub)
  );
}

module.exports = { startWebPush };
