const forecastStow = require('./forecast-stow');

const wind = (operator, value) => ({
  all: [{ field: 'payload.value', operator, value, unit: 'km/h' }],
});

module.exports = {
  name: 'Wind stow with release',
  note: [
    'Masts post `{"sensorId":"WS-001","windSpeed":72,"unit":"km/h"}`. Above 60 km/h for 5 s, a mast holds every tracker in stow, and it lifts its hold after 30 minutes below 40. A mast that is silent for 5 minutes holds too, until it is back and has been calm for 30 minutes. So does a forecast of strong gusts. The trackers move again only when no hold is left.',
    '',
    'To try it: run `signalbox simulate`, give **Masts** a secret, name your masts in **Silent mast**, put your position in **Open-Meteo**, and point **Tell the operator** at a URL of yours.',
  ].join('\n'),
  connections: forecastStow.connections,
  nodes: [
    {
      id: 'masts',
      type: 'signalbox-source',
      name: 'Masts',
      options: { slug: 'masts', topic: 'weather' },
      to: [['readings']],
    },
    {
      id: 'readings',
      type: 'signalbox-readings',
      name: 'Wind readings',
      options: {
        mappings: [{ field: 'payload.windSpeed', metric: 'wind-speed' }],
        collectorField: 'payload.sensorId',
      },
      to: [['rule']],
    },
    {
      id: 'silence',
      type: 'signalbox-watchdog',
      name: 'Silent mast',
      options: { events: ['data-silence'], silenceSeconds: 300, names: 'WS-001, WS-002' },
      to: [['rule']],
    },
    {
      id: 'rule',
      type: 'signalbox-condition',
      name: 'High wind',
      options: {
        subject: 'weather-metric',
        weatherMetric: 'wind-speed',
        conditions: wind('gt', 60),
        holdSeconds: 5,
        fireOnce: true,
        clearing: 'condition',
        clearConditions: wind('lt', 40),
        clearSeconds: 1800,
        maxGapSeconds: 300,
        fireOnSilence: true,
      },
      to: [['stow'], ['release']],
    },
    // Both rules share its stow, release and notification: each rule and key holds under its own name.
    ...forecastStow.nodes,
  ],
};
