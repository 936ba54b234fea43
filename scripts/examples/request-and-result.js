const schema = {
  type: 'object',
  required: ['windSpeed'],
  properties: { windSpeed: { type: 'number', minimum: 0 } },
};

module.exports = {
  name: 'Request and result',
  note: [
    'A work planner asks whether a crane lift may go ahead, with `{"windSpeed":31}`. It gets 202 and a run id at once, and fetches the verdict later from `…/result?run_id=`. A payload with no numeric `windSpeed` gets 422 and starts nothing.',
    '',
    'To try it: mint a token for **Lift requests** in the Signalbox console, and send it as a bearer token with both requests.',
  ].join('\n'),
  nodes: [
    {
      id: 'requests',
      type: 'signalbox-source',
      name: 'Lift requests',
      options: {
        slug: 'lift',
        topic: 'lifts',
        schema: JSON.stringify(schema, null, 2),
        offerResults: true,
      },
      to: [['rule']],
    },
    {
      id: 'rule',
      type: 'signalbox-condition',
      name: 'Calm enough',
      options: { conditions: { all: [{ field: 'payload.windSpeed', operator: 'lt', value: 35 }] } },
      to: [['answer'], [], ['answer']],
    },
    {
      id: 'answer',
      type: 'signalbox-outcome',
      name: 'Keep the verdict',
      options: { resultField: 'signalbox.rule.verdict' },
    },
  ],
};
