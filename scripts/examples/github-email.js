module.exports = {
  name: 'GitHub push to email',
  note: [
    'GitHub signs a webhook for each push, and the commits are sent by email. Pings and other events have no commits, and are skipped. Commit messages stay text, whatever HTML they hold.',
    '',
    'To try it: give **GitHub** the secret of your repository’s webhook (content type `application/json`), and give the email channel your SMTP server and addresses.',
  ].join('\n'),
  connections: {
    mail: { type: 'channel', name: 'Team email', values: { kind: 'email' } },
  },
  nodes: [
    {
      id: 'github',
      type: 'signalbox-source',
      name: 'GitHub',
      options: { slug: 'github', topic: 'github', authentication: 'signature', scheme: 'github' },
      to: [['pushes']],
    },
    {
      id: 'pushes',
      type: 'signalbox-filter',
      name: 'Only pushes',
      options: {
        filters: [
          { name: 'No commits', template: '{% if event.data.commits == blank %}false{% endif %}' },
        ],
      },
      to: [['send']],
    },
    {
      id: 'send',
      type: 'signalbox-notify',
      name: 'Email the commits',
      options: {
        channel: 'mail',
        subject: '{{ payload.pusher.name }} pushed to {{ payload.repository.full_name }}',
        format: 'html',
        template: [
          '<ul>',
          '{%- for commit in payload.commits %}',
          '  <li><a href="{{ commit.url }}">{{ commit.id | slice: 0, 7 }}</a> {{ commit.message }}</li>',
          '{%- endfor %}',
          '</ul>',
        ].join('\n'),
      },
    },
  ],
};
