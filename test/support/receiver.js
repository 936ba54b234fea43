const { createServer } = require('node:http');
const { buffer } = require('node:stream/consumers');

/** A loopback HTTP server that answers 200 and keeps each request, with its body parsed if JSON. */
async function startReceiver() {
  const requests = [];
  const server = createServer(async (request, response) => {
    const raw = await buffer(request).catch(() => undefined);
    if (!raw) return;
    const isJson = request.headers['content-type']?.includes('json');
    const body = isJson ? JSON.parse(raw) : raw.toString();
    requests.push({
      method: request.method,
      path: request.url,
      headers: request.headers,
      raw,
      body,
    });
    response.setHeader('content-type', 'application/json').end('{}');
  });
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  return {
    url: `http://127.0.0.1:${server.address().port}`,
    requests,
    close() {
      server.closeAllConnections();
      return new Promise((resolve) => server.close(resolve));
    },
  };
}

module.exports = { startReceiver };
