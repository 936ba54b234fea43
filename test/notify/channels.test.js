const { createServer } = require('node:net');
const { SECOND } = require('../../shared/model/clock');
const { channelConnection } = require('../../shared/notify/channel-connection');
const { listChannels } = require('../../shared/notify/deliveries');
const { eventually } = require('../support/eventually');
const { selfSignedCertificate } = require('../support/peers/certificate');
const { startHttpPeer } = require('../support/peers/http-peer');
const { startNtfy } = require('../support/peers/ntfy');
const { startSmtp } = require('../support/peers/smtp');
const { startTelegram, tooManyRequests } = require('../support/peers/telegram');
const { startWebPush } = require('../support/peers/web-push');
const { afterTest } = require('../support/runtime');
const { openNotify } = require('./open-notify');

const AWKWARD = `=?UTF-8?B?aGk=?= "quoted" 'twice' \\n\n<script>alert(1)</script> &amp; *b* _i_ [a](b) \`c\`\n.\n{{ topic }} {% raw %} 100% 風 🌪`;
const FLAT = AWKWARD.replaceAll('\n', ' ');
const SAYS = { subject: '{{ payload.text }}', template: '{{ payload.text }}' };
const LONG = { subject: 'Wind', template: 'Start {{ payload.text }} at {{ payload.speed }} km/h' };

describe('email', () => {
  test('arrives over STARTTLS with a login, as the same text, adding no header', async () => {
    const smtp = await startSmtp();
    const node = await openNotify(smtp.channel, { ...SAYS, priority: 'high' });
    const result = await node.send({ text: AWKWARD });
    await node.send({ text: 'Hi\r\nBcc: thief@example.com' });

    expect(result).toMatchObject({ status: 'delivered', code: 250 });
    expect(smtp.messages[0]).toMatchObject({ secure: true, user: 'alerts', text: AWKWARD });
    expect(smtp.messages[0].headers).toMatchObject({
      subject: FLAT,
      'message-id': `<${result.deliveryId}@example.com>`,
      importance: 'high',
    });
    expect(smtp.messages[1].recipients).toEqual(['ops@example.com']);
    expect(smtp.messages[1].headers).not.toHaveProperty('bcc');
  });

  test('escapes event text in HTML, over TLS, to the node’s own recipient', async () => {
    const smtp = await startSmtp({ secure: true });
    const options = {
      format: 'html',
      template: '<p>{{ payload }}</p>',
      recipient: 'b@example.com',
    };
    const node = await openNotify({ ...smtp.channel, smtpSecurity: 'tls' }, options);
    await node.send('<script>"&', { topic: 'weather' });

    expect(smtp.messages).toMatchObject([
      {
        recipients: ['b@example.com'],
        text: '<p>&lt;script&gt;&quot;&amp;</p>',
        headers: { subject: 'weather', 'content-type': 'text/html; charset=utf-8' },
      },
    ]);
  });

  test('sends nothing to a server without STARTTLS, unless told to do without', async () => {
    const smtp = await startSmtp({ disabledCommands: ['STARTTLS'], allowInsecureAuth: true });
    expect(await (await openNotify(smtp.channel)).send()).toMatchObject({ status: 'failed' });
    expect(smtp.messages).toEqual([]);

    await (await openNotify({ ...smtp.channel, smtpSecurity: 'none' })).send();
    expect(smtp.messages).toMatchObject([{ secure: false }]);
  });

  test('does not log in to a server whose certificate it does not trust', async () => {
    const smtp = await startSmtp();
    const result = await (await openNotify({ ...smtp.channel, certificate: '' })).send();
    expect(result).toMatchObject({
      status: 'retrying',
      summary: expect.stringMatching(/self.signed/),
    });
    expect(smtp.messages).toEqual([]);
  });

  test('does not retry a wrong password, nor repeat it when the server does', async () => {
    const smtp = await startSmtp();
    const result = await (await openNotify({ ...smtp.channel, smtpPassword: 'hunter2' })).send();
    expect(result).toMatchObject({ status: 'failed', code: 535 });
    expect(result.summary).toContain('No such login: alerts, [redacted]');
    expect(JSON.stringify(result)).not.toContain('hunter2');
  });

  test('retries only for the recipient that was put off', async () => {
    const smtp = await startSmtp();
    Object.assign(smtp.refusals, { 'grey@example.com': [451], 'gone@example.com': [550] });
    const to = 'ops@example.com, grey@example.com, gone@example.com';
    const node = await openNotify({ ...smtp.channel, to });

    const result = await node.send();
    expect(result.status).toBe('retrying');
    expect(result.summary).toMatch(/grey@example.com \(451.*gone@example.com \(550/);
    await node.runtime.clock.advance(6 * SECOND);
    expect(smtp.messages.map(({ recipients }) => recipients)).toEqual([
      ['ops@example.com'],
      ['grey@example.com'],
    ]);
  });

  test('gives a server that never greets 15 s, and hangs up', async () => {
    const sockets = [];
    const server = createServer((socket) => sockets.push(socket.resume()));
    await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
    afterTest(() => new Promise((resolve) => server.close(resolve)));
    const { channel } = await startSmtp();
    const node = await openNotify({ ...channel, smtpPort: server.address().port });

    const sending = node.send();
    await eventually(() => expect(sockets).toHaveLength(1));
    await node.runtime.clock.advance(15 * SECOND);
    expect((await sending).summary).toMatch(/^retrying .* no answer within 15 s$/);
    await eventually(() => expect(sockets[0].destroyed).toBe(true));
  });
});

describe('Telegram', () => {
  test.each([
    ['text', '{{ payload.text }}', []],
    ['html', '<i>{{ payload.text }}</i>', ['b', 'i']],
    ['markdown', '_{{ payload.text }}_', ['*', '_']],
    ['markdown', '`{{ payload.text }}`', ['*', '`']],
  ])(
    'in %s, %s shows the same text with no styles but the template’s',
    async (format, template, styles) => {
      const telegram = await startTelegram();
      const node = await openNotify(telegram.channel, { ...SAYS, format, template });
      await node.send({ text: AWKWARD });
      expect(telegram.messages).toMatchObject([{ text: `${FLAT}\n${AWKWARD}`, styles }]);
    },
  );

  test('cuts event text to 4,096 characters, keeping the markup and the end', async () => {
    const telegram = await startTelegram();
    const template = `<i>${LONG.template}</i>`;
    const node = await openNotify(telegram.channel, { ...LONG, format: 'html', template });
    const result = await node.send({ text: '<🌪'.repeat(5000), speed: 45.2 });

    expect(result).toMatchObject({ status: 'delivered', shortened: true });
    const [{ text, styles }] = telegram.messages;
    expect(text).toMatch(/^Wind\nStart (<🌪)+<?… at 45.2 km\/h$/u);
    expect(text.length).toBeGreaterThan(4080);
    expect(styles).toEqual(['b', 'i']);
  });

  test('cuts the end when it is the template’s own text that is too long', async () => {
    const telegram = await startTelegram();
    const template = '{% for n in (1..1000) %}tracker {{ n }}\n{% endfor %}';
    await (await openNotify(telegram.channel, { template })).send();
    expect(telegram.messages[0].text).toMatch(/^tracker 1\n.*…$/s);
    expect(telegram.messages[0].text).toHaveLength(4096);
  });

  test('sends plain text when the template’s own markup is refused, and says so', async () => {
    const telegram = await startTelegram();
    const options = { format: 'markdown', template: 'Wind is {{ payload }}.' };
    const result = await (await openNotify(telegram.channel, options)).send(45.2);
    expect(result.summary).toMatch(/as plain text, after 400 .*'\.' is reserved/);
    expect(telegram.messages).toMatchObject([{ text: 'Wind is 45.2.' }]);
  });

  test('waits for retry_after', async () => {
    const telegram = await startTelegram();
    telegram.script.push(tooManyRequests(40));
    const node = await openNotify(telegram.channel);
    expect(await node.send()).toMatchObject({ status: 'retrying', code: 429 });
    await node.runtime.clock.advance(39 * SECOND);
    expect(telegram.requests).toHaveLength(1);
    await node.runtime.clock.advance(6 * SECOND);
    expect(telegram.messages).toHaveLength(1);
  });

  test('takes a topic, a low priority and another chat, and fails on an unknown one', async () => {
    const telegram = await startTelegram();
    const channel = { ...telegram.channel, threadId: 7 };
    await (await openNotify(channel, { priority: 'low' })).send();
    await (await openNotify(channel, { recipient: '@plant_news' })).send();
    const result = await (await openNotify(channel, { recipient: '42' })).send();

    expect(telegram.messages).toMatchObject([
      { message_thread_id: 7, disable_notification: true },
      { chat_id: '@plant_news' },
    ]);
    expect(result).toMatchObject({
      status: 'failed',
      summary: expect.stringMatching(/chat not found/),
    });
  });
});

describe('ntfy', () => {
  test('gets the same text, with a title and a priority', async () => {
    const ntfy = await startNtfy();
    await (await openNotify(ntfy.channel, { ...SAYS, priority: 'urgent' })).send({ text: AWKWARD });
    expect(ntfy.messages).toEqual([
      { topic: 'plant-alerts-7f3k', title: FLAT, message: AWKWARD, priority: 5 },
    ]);
  });

  test('takes Markdown and a password', async () => {
    const ntfy = await startNtfy();
    const channel = { ...ntfy.channel, ntfyToken: 'ops:ntfy-password' };
    await (
      await openNotify(channel, { format: 'markdown', template: '**{{ payload }}**' })
    ).send('[a](b)');
    expect(ntfy.messages).toMatchObject([{ markdown: true, message: '**\\[a\\]\\(b\\)**' }]);
  });

  test.each(['風', '\u0001'])('cuts a long run of %j to the server’s limits', async (character) => {
    const ntfy = await startNtfy();
    await (
      await openNotify(ntfy.channel, LONG)
    ).send({ text: character.repeat(4000), speed: 45.2 });
    expect(ntfy.messages[0].message).toMatch(/^Start .{1300,}… at 45.2 km\/h$/);
  });

  test('reports the server’s refusal', async () => {
    const ntfy = await startNtfy();
    const result = await (await openNotify({ ...ntfy.channel, ntfyToken: '' })).send();
    expect(result).toMatchObject({
      status: 'failed',
      summary: expect.stringMatching(/403 forbidden$/),
    });
  });
});

describe('Web Push', () => {
  test('is decrypted to the same text', async () => {
    const push = await startWebPush();
    const node = await openNotify(push.channel, { ...SAYS, priority: 'urgent' });
    const { deliveryId } = await node.send({ text: AWKWARD });
    expect(push.messages).toEqual([
      { urgency: 'high', data: { title: FLAT, body: AWKWARD, tag: deliveryId } },
    ]);
  });

  test('keeps the builder’s own JSON valid while cutting it to 4,096 encrypted bytes', async () => {
    const push = await startWebPush();
    const template = '{ "note": {{ payload.text }}, "speed": {{ payload.speed }} }';
    const node = await openNotify(push.channel, { format: 'json', template });
    await node.send({ text: 'x'.repeat(9000), speed: 45.2 });
    expect(push.messages[0].data).toEqual({ note: expect.stringMatching(/^x+…$/), speed: 45.2 });
    expect(push.requests[0].raw).toHaveLength(4096);
  });

  test.each([404, 410])('disables the channel on %i', async (status) => {
    const push = await startWebPush();
    push.script.push({ status });
    const node = await openNotify(push.channel);
    await node.send();
    expect((await listChannels(node.runtime))[0].disabledReason).toContain(String(status));
  });
});

describe('a channel’s test', () => {
  test.each([
    ['email', startSmtp, { smtpPassword: 'wrong' }, /535/],
    ['Telegram', startTelegram, { chatId: '42' }, /chat not found/],
    ['ntfy', startNtfy, { ntfyToken: 'tk_wrong' }, /401/],
    ['Web Push', startWebPush, { vapidPrivateKey: 'short' }, /VAPID private key: must be 32 bytes/],
  ])('tries %s without notifying anyone', async (_name, start, mistake, cause) => {
    const { channel, messages } = await start();
    await expect(channelConnection.test(channel)).resolves.toMatch(/No \w+ was sent/);
    await expect(channelConnection.test({ ...channel, ...mistake })).rejects.toThrow(cause);
    expect(messages).toEqual([]);
  });

  test('checks a webhook’s server and certificate without touching its path', async () => {
    const tls = selfSignedCertificate();
    const peer = await startHttpPeer(undefined, { tls });
    const url = `${peer.url}/hook`;
    await expect(channelConnection.test({ url })).rejects.toThrow(/self.signed/);
    await channelConnection.test({ url, certificate: tls.cert });
    expect(peer.requests).toMatchObject([{ method: 'OPTIONS', path: '/' }]);
    peer.answer = { status: 502 };
    await expect(channelConnection.test({ url, certificate: tls.cert })).rejects.toThrow(/502/);
  });

  test('has a check that marks a mistake without connecting', async () => {
    const peer = await startHttpPeer();
    await channelConnection.check({ url: peer.url });
    await expect(channelConnection.check({ url: peer.url, headers: 'x' })).rejects.toThrow(
      /^Headers/,
    );
    expect(peer.connections).toBe(0);
  });
});
