module.exports = {
  name: 'Repeated failures',
  note: [
    'Health checks post `{"service":"checkout","status":"failed"}`. Three failures of one service within 10 minutes send an alert, and that service is then not reported again for 30 minutes.',
    '',
    'To try it: give **Health checks** a secret, and point **Tell on-call** at a URL of yours.',
  ].join('\n'),
  connections: {
    alerts: { type: 'channel', name: 'Alerts', values: { url: 'http://127.0.0.1:8099/alerts' } },
  },
  nodes: [
    {
      id: 'checks',
      type: 'signalbox-source',
      name: 'Health checks',
      options: { slug: 'health-checks', topic: 'health' },
      to: [['rule']],
    },
    {
      id: 'rule',
      type: 'signalbox-condition',
      name: 'Three in 10 minutes',
      options: {
        conditions: { all: [{ field: 'payload.status', operator: 'eq', value: 'failed' }] },
        count: 3,
        periodSeconds: 600,
        cooldownMinutes: 30,
        keyBy: 'fields',
        keyFields: 'payload.service',
      },
      to: [['tell']],
    },
    {
      id: 'tell',
      type: 'signalbox-notify',
      name: 'Tell on-call',
      options: {
        channel: 'alerts',
        template: '{ "text": "{{ payload.service }} failed three times within 10 minutes" }',
      },
    },
  ],
};
