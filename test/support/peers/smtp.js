const { buffer } = require('node:stream/consumers');
const { SMTPServer } = require('smtp-server');
const { afterTest } = require('../runtime');
const { selfSignedCertificate } = require('./certificate');

const USER = 'alerts';
const PASSWORD = 'smtp-password-for-tests';

/**
 * A real SMTP server that wants TLS and a login. `refusals` maps a recipient to the reply codes
 * that it gets, one each time. `settings` go to smtp-server.
 */
async function startSmtp(settings = {}) {
  const tls = selfSignedCertificate();
  const messages = [];
  const refusals = {};
  const server = new SMTPServer({
    ...tls,
    disableReverseLookup: true,
    closeTimeout: 1,
    onAuth({ username, password }, _session, done) {
      if (username === USER && password === PASSWORD) done(null, { user: username });
      else done(new Error(`No such login: ${username}, ${password}`));
    },
    onRcptTo({ address }, _session, done) {
      const responseCode = refusals[address]?.shift();
      done(responseCode && Object.assign(new Error('Not now, or not here'), { responseCode }));
    },
    async onData(stream, { secure, user, envelope }, done) {
      const recipients = envelope.rcptTo.map(({ address }) => address);
      messages.push({ secure, user, recipients, ...readMail((await buffer(stream)).toString()) });
      done();
    },
    ...settings,
  });
  // A client that refuses the certificate hangs up, which the server reports as an error.
  server.on('error', () => {});
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  afterTest(() => new Promise((resolve) => server.close(resolve)));
  const channel = {
    kind: 'email',
    smtpHost: '127.0.0.1',
    smtpPort: server.server.address().port,
    smtpUser: USER,
    smtpPassword: PASSWORD,
    from: 'Signalbox <alerts@example.com>',
    to: 'ops@example.com',
    certificate: tls.cert,
  };
  return { messages, refusals, channel };
}

function readMail(source) {
  const end = source.indexOf('\r\n\r\n');
  const lines = source.slice(0, end).split(/\r\n(?![ \t])/);
  const headers = Object.fromEntries(
    lines.map((line) => {
      const [, name, value] = /^([^:]+):\s*(.*)$/s.exec(line.replaceAll('\r\n', ''));
      return [name.toLowerCase(), decodeWords(value)];
    }),
  );
  const body = decode(source.slice(end + 4), headers['content-transfer-encoding']);
  return { headers, text: body.replaceAll('\r\n', '\n').replace(/\n$/, '') };
}

function decodeWords(value) {
  return value
    .replace(/\?=\s+=\?/g, '?==?')
    .replace(/=\?UTF-8\?([BQ])\?(.*?)\?=/gi, (_word, kind, text) =>
      kind === 'B' ? decode(text, 'base64') : decode(text.replaceAll('_', ' '), 'quoted-printable'),
    );
}

function decode(text, encoding) {
  if (encoding === 'base64') return Buffer.from(text, 'base64').toString();
  if (encoding !== 'quoted-printable') return text;
  const bytes = text
    .replaceAll('=\r\n', '')
    .replace(/=([\dA-F]{2})/g, (_code, hex) => String.fromCharCode(parseInt(hex, 16)));
  return Buffer.from(bytes, 'latin1').toString();
}

module.exports = { startSmtp };
