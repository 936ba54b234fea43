module.exports = {
  name: 'Incident triage',
  note: [
    'An incident arrives in the `aws-devops` format, a language model says what failed and how bad it is, and that is pushed to the on-call phone through ntfy. If the model does not answer in 20 s, the incident’s own words go out instead.',
    '',
    'To try it: give **Incidents** a secret, set the model of **Triage**, and give the ntfy channel a topic.',
  ].join('\n'),
  connections: {
    model: {
      type: 'model',
      name: 'Local model',
      values: { baseUrl: 'http://127.0.0.1:11434/v1', modelName: 'llama3.2' },
    },
    phone: { type: 'channel', name: 'On-call phone', values: { kind: 'push', pushService: 'ntfy' } },
  },
  nodes: [
    {
      id: 'incidents',
      type: 'signalbox-source',
      name: 'Incidents',
      options: { contract: 'aws-devops', topic: 'incidents' },
      to: [['triage']],
    },
    {
      id: 'triage',
      type: 'signalbox-instruction',
      name: 'Triage',
      options: {
        model: 'model',
        instruction:
          'Say which service failed, how bad it is, and what to check first. Use three short lines.',
        fallback: '{{ payload.description | default: payload.title }}',
        timeoutSeconds: 20,
      },
      to: [['page']],
    },
    {
      id: 'page',
      type: 'signalbox-notify',
      name: 'Page on-call',
      options: {
        channel: 'phone',
        subject: '{{ payload.priority | default: payload.severity }}: {{ payload.title }}',
        template: '{{ reply }}',
        priority: 'high',
      },
    },
  ],
};
