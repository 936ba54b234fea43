module.exports = {
  name: 'Deploy summary',
  note: [
    'A deploy posts to a `kairo` webhook, a language model summarises it, and the summary goes to Telegram. If the model fails, the chat is told that too. After five failed runs in a row the source is paused, and the Watchdog says so in the chat.',
    '',
    'To try it: mint the URL of **Deploys**, set the model of **Summarise this deploy**, and give the Telegram channel a bot token and a chat.',
  ].join('\n'),
  connections: {
    model: {
      type: 'model',
      name: 'Local model',
      values: { baseUrl: 'http://127.0.0.1:11434/v1', modelName: 'llama3.2' },
    },
    chat: { type: 'channel', name: 'Team chat', values: { kind: 'telegram' } },
  },
  nodes: [
    {
      id: 'deploys',
      type: 'signalbox-source',
      name: 'Deploys',
      options: { contract: 'kairo', topic: 'deploys' },
      to: [['summarise']],
    },
    {
      id: 'summarise',
      type: 'signalbox-instruction',
      name: 'Summarise this deploy',
      options: {
        model: 'model',
        instruction:
          'Summarise this deploy in two sentences: what went out, where, and whether it worked.',
      },
      to: [['tell']],
    },
    {
      id: 'tell',
      type: 'signalbox-notify',
      name: 'Tell the team',
      options: {
        channel: 'chat',
        subject: 'Deploy',
        format: 'html',
        template: [
          '{% if reply %}{{ reply }}',
          '{%- else %}No summary. <i>{{ signalbox.actions.last.summary }}</i>',
          '<pre>{{ payload }}</pre>',
          '{%- endif %}',
        ].join('\n'),
      },
    },
    {
      id: 'watchdog',
      type: 'signalbox-watchdog',
      name: 'Source paused',
      options: { events: ['source-paused'] },
      to: [['warn']],
    },
    {
      id: 'warn',
      type: 'signalbox-notify',
      name: 'Say that it is paused',
      options: {
        channel: 'chat',
        template: '{{ payload.summary }} Resume it in the Signalbox console.',
      },
    },
  ],
};
