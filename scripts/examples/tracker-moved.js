module.exports = {
  name: 'Tracker moved',
  note: [
    'Every tracker’s angle is polled over Modbus. When one has moved by more than 5°, the operator is told.',
    '',
    'To try it: run `signalbox simulate`, point **Tell the operator** at a URL of yours, and change an angle with the example “Set a tracker’s angle”.',
  ].join('\n'),
  connections: {
    site: { type: 'site', name: 'Simulated NCU' },
    operator: {
      type: 'channel',
      name: 'Operator webhook',
      values: { url: 'http://127.0.0.1:8099/alerts' },
    },
  },
  nodes: [
    {
      id: 'poll',
      type: 'signalbox-device',
      name: 'Tracker angles',
      options: { site: 'site', parameterNames: 'angle', emit: 'changes', deadband: 5 },
      to: [['tell']],
    },
    {
      id: 'tell',
      type: 'signalbox-notify',
      name: 'Tell the operator',
      options: {
        channel: 'operator',
        template:
          '{ "text": "{{ payload.collector }} moved from {{ payload.previous }}° to {{ payload.value }}°" }',
      },
    },
  ],
};
