const { createHmac, randomUUID } = require('node:crypto');
const { connect } = require('node:net');
const { setTimeout: wait } = require('node:timers/promises');

const SECRET = 'a secret for the benchmark only';
const BODY_BYTES = 1024;
const CHANNELS = Array.from({ length: 16 }, (_, at) => ({
  name: `channel-${at}`,
  value: 10 + at * 1.25,
  ok: true,
}));
const TAIL = JSON.stringify({ unit: 'km/h', channels: CHANNELS, note: '' }).slice(1, -2);
let sent = 0;

/** A station's reading of 1 KB. No two are the same, and one in ten is above the rule's threshold. */
function reading() {
  sent += 1;
  const windSpeed = sent % 10 === 0 ? 45.2 : 12 + (sent % 200) / 10;
  const text = `{"sensorId":"WS-001","reading":${sent},"windSpeed":${windSpeed},${TAIL}`;
  return `${text.padEnd(BODY_BYTES - 2, 'x')}"}`;
}

/** Signed as GitHub signs, with a random delivery id. */
function request(path, secret) {
  const body = reading();
  const signature = createHmac('sha256', secret).update(body).digest('hex');
  return (
    `POST ${path} HTTP/1.1\r\nhost: 127.0.0.1\r\ncontent-type: application/json\r\n` +
    `content-length: ${body.length}\r\nx-github-delivery: ${randomUUID()}\r\n` +
    `x-hub-signature-256: sha256=${signature}\r\n\r\n${body}`
  );
}

/**
 * Keeps one request in flight on each connection, for `seconds` or until `most` are sent. Resolves
 * with how many were answered, and rejects at the first answer that is not `status`. On bare
 * sockets, because the load shares its machine with the host.
 */
async function load({ port, path, status, secret = SECRET, connections = 32, seconds, most }) {
  const deadline = performance.now() + (seconds ?? Infinity) * 1000;
  let count = 0;
  const sender = () =>
    new Promise((resolve, reject) => {
      const socket = connect({ port, host: '127.0.0.1', noDelay: true }).setEncoding('latin1');
      let reply = '';
      const next = () => {
        reply = '';
        if (performance.now() > deadline || count >= most) return resolve(socket.destroy());
        count += 1;
        socket.write(request(path, secret), 'latin1');
      };
      socket.on('connect', next).on('error', reject);
      socket.on('close', () => reject(new Error(`${path} closed the connection.`)));
      socket.on('data', (text) => {
        if (!isWhole((reply += text))) return;
        if (reply.startsWith(`HTTP/1.1 ${status}`)) next();
        else socket.destroy(new Error(`Expected ${status} from ${path}, and got:\n${reply}`));
      });
    });
  await Promise.all(Array.from({ length: connections }, sender));
  return count;
}

function isWhole(reply) {
  const bodyAt = reply.indexOf('\r\n\r\n') + 4;
  if (bodyAt < 4) return false;
  const length = /content-length: (\d+)/i.exec(reply)?.[1];
  return length ? reply.length >= bodyAt + Number(length) : reply.endsWith('0\r\n\r\n');
}

/** Repeats `check` until it neither throws nor gives a falsy value. */
async function until(check, everyMs = 50) {
  for (const deadline = Date.now() + 180_000; ; await wait(everyMs)) {
    try {
      if (await check()) return;
      throw new Error(`Gave up waiting for ${check}`);
    } catch (error) {
      if (Date.now() > deadline) throw error;
    }
  }
}

/** Waits until a newly deployed endpoint answers as it should. */
function untilServed(target) {
  return until(() => load({ ...target, connections: 1, most: 1 }));
}

module.exports = { load, reading, SECRET, until, untilServed };
