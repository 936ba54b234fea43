const { once } = require('node:events');
const { appendFileSync } = require('node:fs');
const { createServer } = require('node:http');
const { text } = require('node:stream/consumers');

/** Stands in for whoever is notified. Each request becomes a line of `file`. */
async function startReceiver({ port, file, onBody }) {
  appendFileSync(file, '');
  const server = createServer(async (request, response) => {
    const raw = await text(request).catch(() => undefined);
    if (raw === undefined) return;
    const body = jsonOrText(raw);
    appendFileSync(file, `${JSON.stringify({ headers: request.headers, body })}\n`);
    onBody(body);
    response.writeHead(200).end();
  });
  await once(server.listen(port, '127.0.0.1'), 'listening');
}

function jsonOrText(raw) {
  try {
    return JSON.parse(raw);
  } catch {
    return raw;
  }
}

module.exports = { startReceiver };
