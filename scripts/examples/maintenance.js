const { show } = require('../flows/stock');

module.exports = {
  name: 'Trackers in maintenance',
  note: [
    'A work-order system posts `{"target":"ncu-1-3","status":"maintenance","note":"WO-17"}`, and later the same with `"active"`. In between, commands pass that tracker by. If a wind hold stands when it comes back, it is stowed at once.',
    '',
    'To try it: give **Work orders** a secret, and use the same Site as in your stow flow.',
  ].join('\n'),
  connections: { site: { type: 'site', name: 'Simulated NCU' } },
  nodes: [
    {
      id: 'orders',
      type: 'signalbox-source',
      name: 'Work orders',
      options: { slug: 'work-orders', topic: 'trackers/status' },
      to: [['move']],
    },
    {
      id: 'move',
      type: 'signalbox-lifecycle',
      name: 'Change the status',
      options: { site: 'site', targetFrom: 'event', statusFrom: 'event' },
      to: [['result']],
    },
    { id: 'result', name: 'Result', ...show() },
  ],
};
