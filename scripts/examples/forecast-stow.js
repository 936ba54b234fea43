const { every, fetchJson } = require('../flows/stock');

const gusts = (operator, value) => ({
  all: [{ field: 'payload.value', operator, value, unit: 'km/h' }],
});

module.exports = {
  name: 'Forecast stow',
  note: [
    'Every 15 minutes, this fetches the forecast from Open-Meteo. Gusts above 70 km/h within the next 3 hours hold every tracker in stow ahead of time. The hold is lifted by a complete forecast whose gusts stay below 50.',
    '',
    'To try it: run `signalbox simulate`, put your latitude and longitude in **Open-Meteo**, and point **Tell the operator** at a URL of yours.',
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
    { id: 'tick', name: 'Every 15 minutes', ...every(900), to: [['fetch']] },
    {
      id: 'fetch',
      name: 'Open-Meteo',
      ...fetchJson(
        'https://api.open-meteo.com/v1/forecast?latitude=37.4&longitude=-6.0&hourly=wind_gusts_10m&forecast_days=2',
      ),
      to: [['forecast']],
    },
    {
      id: 'forecast',
      type: 'signalbox-readings',
      name: 'Worst gust in 3 hours',
      options: {
        format: 'open-meteo',
        metrics: ['wind-gust'],
        collector: 'Open-Meteo',
        lookAheadHours: 3,
      },
      to: [['gusts']],
    },
    {
      id: 'gusts',
      type: 'signalbox-condition',
      name: 'Gusts ahead',
      options: {
        subject: 'weather-metric',
        weatherMetric: 'wind-gust',
        weatherKind: 'forecast',
        conditions: gusts('gt', 70),
        fireOnce: true,
        clearing: 'condition',
        clearConditions: gusts('lt', 50),
        maxGapSeconds: 1800,
      },
      to: [['stow'], ['release']],
    },
    {
      id: 'stow',
      type: 'signalbox-ncu-broadcast',
      name: 'Hold in stow',
      options: { site: 'site', mode: 'hold', parameter: 'stow', value: 'stow' },
      to: [['tell']],
    },
    {
      id: 'release',
      type: 'signalbox-ncu-broadcast',
      name: 'Lift the hold',
      options: { site: 'site', mode: 'release', parameter: 'stow', value: 'track' },
      to: [['tell']],
    },
    {
      id: 'tell',
      type: 'signalbox-notify',
      name: 'Tell the operator',
      options: {
        channel: 'operator',
        template: [
          '{',
          '  "text": "{{ signalbox.rule.name }}, {{ signalbox.collector }}: {{ signalbox.rule.summary }}",',
          '  "trackers": "{{ signalbox.actions.last.summary }}"',
          '}',
        ].join('\n'),
      },
    },
  ],
};
