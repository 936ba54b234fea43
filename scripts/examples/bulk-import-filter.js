const { show } = require('../flows/stock');

module.exports = {
  name: 'Bulk import filter',
  note: [
    'A bulk import updates thousands of customers, and each update is a `customers/update` event. While **Shop** says `"importing": true`, a filter on the source skips those of customers tagged `imported`, before the flow starts. The sender still gets its usual reply, and the history shows them as skipped.',
    '',
    'To try it: mint the URL of **Customer updates** and post `{"id":1,"tags":"imported"}`, then `{"id":2,"tags":"vip"}`. To switch a filter on and off with no deploy, put it among the instance-wide filters of the console.',
  ].join('\n'),
  nodes: [
    {
      id: 'customers',
      type: 'signalbox-source',
      name: 'Customer updates',
      options: {
        contract: 'mechanic',
        topic: 'customers/update',
        shop: '{ "importing": true }',
        filters: [
          {
            name: 'Bulk import',
            template: [
              '{% if shop.importing and event.topic == "customers/update" %}',
              '  {% if event.data.tags contains "imported" %}false{% endif %}',
              '{% endif %}',
            ].join('\n'),
          },
        ],
      },
      to: [['sync']],
    },
    { id: 'sync', name: 'Sync the customer', ...show() },
  ],
};
