const { consoleNode } = require('../flows/console');
const { show } = require('../flows/stock');

module.exports = {
  name: 'Console',
  note: [
    'The console shows the runs, rules, trackers, sources and deliveries of every flow. In Node-RED it is the Signalbox tab in the sidebar. In n8n, give **Console** a credential, publish, and open its production URL.',
    '',
    'To try it: under **Test**, fire a test event at **Practice source**, and read what **Above 40** made of it.',
  ].join('\n'),
  nodes: [
    { id: 'console', ...consoleNode() },
    {
      id: 'source',
      type: 'signalbox-source',
      name: 'Practice source',
      options: { slug: 'practice' },
      to: [['rule']],
    },
    {
      id: 'rule',
      type: 'signalbox-condition',
      name: 'Above 40',
      options: { conditions: { all: [{ field: 'payload.windSpeed', operator: 'gt', value: 40 }] } },
      to: [['show']],
    },
    { id: 'show', name: 'Matched', ...show() },
  ],
};
