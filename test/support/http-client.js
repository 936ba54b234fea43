const { request: httpRequest } = require('node:http');
const { connect } = require('node:net');
const { text } = require('node:stream/consumers');

/** Unlike `fetch`, adds no type of its own. A header set to `undefined` is left out. */
function send(
  url,
  { method = 'POST', headers, body = method === 'POST' ? '{"n":1}' : undefined } = {},
) {
  const given = Object.entries({ 'content-type': 'application/json', ...headers });
  const options = {
    method,
    headers: Object.fromEntries(given.filter(([, value]) => value !== undefined)),
  };
  return new Promise((resolve, reject) => {
    const request = httpRequest(url, options, (response) =>
      text(response).then((answer) => {
        const json = response.headers['content-type']?.includes('json') && answer;
        const { statusCode: status, headers } = response;
        resolve({ status, headers, text: answer, json: json ? JSON.parse(json) : undefined });
      }, reject),
    );
    request.on('error', reject).end(body);
  });
}

/** Writes a POST's head and leaves the body to the caller. `closed` resolves with all that came back. */
function beginPost(url, headers) {
  const { hostname, port, pathname, host } = new URL(url);
  const socket = connect(port, hostname).on('error', () => undefined);
  const all = { host, 'content-type': 'application/json', ...headers };
  const lines = Object.entries(all).map(([name, value]) => `${name}: ${value}\r\n`);
  socket.write(`POST ${pathname} HTTP/1.1\r\n${lines.join('')}\r\n`);
  let received = '';
  socket.on('data', (chunk) => (received += chunk));
  return { socket, closed: new Promise((resolve) => socket.on('close', () => resolve(received))) };
}

module.exports = { beginPost, send };
