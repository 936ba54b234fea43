const volts = (operator, value) => ({ all: [{ field: 'payload.volts', operator, value }] });

module.exports = {
  name: 'Battery alert',
  note: [
    'A device posts `{"battery":"shed","volts":25.7}`. Below 26 V there is one alert for that battery, and no other until it has been above 27 V. A restart forgets nothing.',
    '',
    'To try it: give **Batteries** a secret, and point **Tell me** at a URL of yours. Any node that gives such a payload, such as MQTT, can take the place of the source.',
  ].join('\n'),
  connections: {
    alerts: { type: 'channel', name: 'Alerts', values: { url: 'http://127.0.0.1:8099/alerts' } },
  },
  nodes: [
    {
      id: 'batteries',
      type: 'signalbox-source',
      name: 'Batteries',
      options: { slug: 'batteries', topic: 'battery' },
      to: [['rule']],
    },
    {
      id: 'rule',
      type: 'signalbox-condition',
      name: 'Battery low',
      options: {
        conditions: volts('lt', 26),
        fireOnce: true,
        clearing: 'condition',
        clearConditions: volts('gt', 27),
        keyBy: 'fields',
        keyFields: 'payload.battery',
      },
      to: [['tell'], ['tell']],
    },
    {
      id: 'tell',
      type: 'signalbox-notify',
      name: 'Tell me',
      options: {
        channel: 'alerts',
        template:
          '{ "text": "Battery {{ payload.battery }} {% if signalbox.rule.verdict == \'cleared\' %}has recovered{% else %}is low{% endif %}: {{ payload.volts }} V" }',
      },
    },
  ],
};
