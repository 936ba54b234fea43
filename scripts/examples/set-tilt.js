const { show } = require('../flows/stock');

module.exports = {
  name: 'Set a tracker’s angle',
  note: [
    'A client posts `{"target":"ncu-1-3","value":-12.5}`. That tracker’s angle is written and read back, and the result is kept with the run. An angle out of range, or one under a hold, writes nothing and leaves on **Failed**.',
    '',
    'To try it: run `signalbox simulate` for an NCU, and give **Angle request** a secret.',
  ].join('\n'),
  connections: { site: { type: 'site', name: 'Simulated NCU' } },
  nodes: [
    {
      id: 'request',
      type: 'signalbox-source',
      name: 'Angle request',
      options: { slug: 'angle', topic: 'trackers/angle' },
      to: [['set']],
    },
    {
      id: 'set',
      type: 'signalbox-set-parameter',
      name: 'Set the angle',
      options: {
        site: 'site',
        targetFrom: 'event',
        parameter: 'angle',
        valueFrom: 'event',
        failureMode: 'stop-on-failure',
      },
      to: [['written'], ['refused']],
    },
    { id: 'written', name: 'Written', ...show() },
    { id: 'refused', name: 'Not written', ...show() },
  ],
};
