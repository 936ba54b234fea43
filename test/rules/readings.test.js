const { readingsNode } = require('../../shared/rules/readings-description');
const { readTime } = require('../../shared/rules/times');
const { openTestNode } = require('../support/runtime');

const NOW = '2026-05-04T10:00:00.000Z';

async function read(options, payload, more) {
  const node = await openTestNode(readingsNode, options);
  const { outputs, status, failure } = await node.handle({ payload, ...more });
  const [events, [none]] = outputs;
  const readings = events.map((event) => event.payload);
  const values = Object.fromEntries(
    readings.map((one) => [one.metric, `${+one.value.toFixed(2)} ${one.unit}`]),
  );
  return { node, events, readings, values, unread: none?.signalbox.unread, status, failure };
}

describe('a mapping', () => {
  test('gives one event per field, each with its own id, kind and place', async () => {
    const mappings = [
      { field: 'payload.wind', metric: 'wind-speed' },
      { field: 'payload.volts', metric: 'battery', unit: 'V' },
    ];
    const { events, node } = await read(
      { mappings, collectorField: 'payload.id' },
      { id: 'WS-001', wind: '12,5', unit: 'm/s', volts: 26 },
      { topic: 'weather', signalbox: { farm: 'north' } },
    );
    const place = { collector: 'WS-001', farm: 'north' };
    expect(events.map((event) => event.payload)).toEqual([
      { metric: 'wind-speed', value: 45, unit: 'km/h', ...place, at: NOW },
      { metric: 'battery', value: 26, unit: 'V', ...place, at: NOW },
    ]);
    expect(events).toMatchObject([
      { topic: 'weather', signalbox: { sourceType: 'weather-observed', ...place } },
      { signalbox: { sourceType: 'measurement' } },
    ]);
    expect(events[0].signalbox.eventId).not.toBe(events[1].signalbox.eventId);
    expect(await node.context.runtime.db.all('SELECT farm, name FROM sightings')).toEqual([
      { farm: 'north', name: 'WS-001' },
    ]);
  });

  test.each([
    [null, 'is null'],
    [undefined, 'is missing'],
    ['', 'is blank'],
    ['-9999.0', 'is "-9999.0", which means no value'],
    ['n/a', 'is "n/a", which means no value'],
    [false, 'is false, not a number'],
    [-1, 'is -1, which wind-speed cannot be'],
  ])('%j gives no reading, and its collector is not heard', async (windSpeed, why) => {
    const { readings, unread, node } = await read({ noValue: '-9999, n/a' }, { windSpeed });
    expect([readings, unread]).toEqual([[], [`payload.windSpeed ${why}`]]);
    expect(await node.context.runtime.db.all('SELECT name FROM sightings')).toEqual([]);
  });

  test('zero is a reading, and a dry run is no sighting', async () => {
    const { readings, node } = await read({}, { windSpeed: 0 }, { signalbox: { dryRun: true } });
    expect(readings).toMatchObject([{ value: 0 }]);
    expect(await node.context.runtime.db.all('SELECT name FROM sightings')).toEqual([]);
  });

  test('a unit that does not convert is a failure', async () => {
    const { readings, failure } = await read({}, { windSpeed: 7, unit: 'Bft' });
    expect(readings).toEqual([]);
    expect(failure.message).toBe('payload.windSpeed is in "Bft", which does not convert to km/h');
  });

  test('converts to the chosen units', async () => {
    const mappings = [
      { field: 'payload.v', metric: 'wind-gust', unit: 'km/h' },
      { field: 'payload.v', metric: 'temperature', unit: 'C' },
      { field: 'payload.v', metric: 'rainfall', unit: 'mm' },
      { field: 'payload.v', metric: 'panel', unit: '°F', convertTo: '°C' },
    ];
    const units = { speedUnit: 'knots', temperatureUnit: '°F', rainUnit: 'in' };
    expect((await read({ mappings, ...units }, { v: 50 })).values).toEqual({
      'wind-gust': '27 knots',
      temperature: '122 °F',
      rainfall: '1.97 in',
      panel: '10 °C',
    });
  });

  test('reads a list of records oldest first, and keeps one whose time is unreadable', async () => {
    const options = {
      recordsField: 'payload.log',
      timeField: 'payload.t',
      collectorField: 'payload.id',
      readingKind: 'parameter',
    };
    const log = [
      { t: '2026-05-04T09:59:00Z', windSpeed: 2 },
      { t: 'soon', windSpeed: 3, id: 'B' },
      { t: '2026-05-04T09:58:00Z', windSpeed: 1 },
    ];
    const { readings, events } = await read(options, { id: 'A', log });
    expect(readings).toMatchObject([
      { value: 1, collector: 'A', at: '2026-05-04T09:58:00.000Z' },
      { value: 2 },
      { value: 3, collector: 'B', at: null },
    ]);
    expect(events[0].signalbox.sourceType).toBe('parameter');
  });

  test("a sender cannot leave its source's farm", async () => {
    const options = { farmField: 'payload.site', farm: 'east' };
    const farmOf = async (site, more) =>
      (await read(options, { windSpeed: 1, site }, more)).events[0].signalbox.farm;
    expect(await farmOf('south', { signalbox: { farm: 'north' } })).toBe('north');
    expect([await farmOf('south'), await farmOf(undefined)]).toEqual(['south', 'east']);
  });

  test.each([
    [{ mappings: [] }, 'Fields: add at least one'],
    [
      { mappings: [{ field: 'a', metric: 'wind-speed', unit: '°C' }] },
      'row 1, Sent in: "°C" does not convert',
    ],
    [
      { mappings: [{ field: 'a', metric: 'wind' }], readingKind: 'weather-observed' },
      'not a weather metric',
    ],
  ])('%j is refused', async (options, message) => {
    await expect(openTestNode(readingsNode, options)).rejects.toThrow(message);
  });
});

describe('presets', () => {
  const POST = {
    windspeedmph: '25.0',
    windgustmph: '40',
    tempf: '68',
    humidity: '55',
    rainratein: '0.100',
  };

  test('Ecowitt', async () => {
    const payload = { ...POST, PASSKEY: 'ABC123', dateutc: '2026-05-04 09:59:30' };
    const { values, events } = await read({ format: 'ecowitt' }, payload, {
      webhook_source: 'Roof',
    });
    expect(values).toEqual({
      'wind-speed': '40.23 km/h',
      'wind-gust': '64.37 km/h',
      temperature: '20 °C',
      humidity: '55 %',
      rainfall: '2.54 mm/h',
    });
    expect(events[0].payload).toMatchObject({ collector: 'Roof', at: '2026-05-04T09:59:30.000Z' });
    expect(JSON.stringify(events)).not.toContain('ABC123');
  });

  test('Weather Underground, with only the chosen metrics', async () => {
    const payload = {
      ...POST,
      ID: 'KX1',
      PASSWORD: 'hunter2',
      dateutc: 'now',
      windgustmph: '-9999',
    };
    const { events } = await read(
      { format: 'wunderground', metrics: ['wind-speed', 'wind-gust'] },
      payload,
    );
    expect(events).toMatchObject([
      { payload: { metric: 'wind-speed', collector: 'KX1', at: NOW } },
    ]);
    expect(JSON.stringify(events)).not.toContain('hunter2');
  });

  test('Davis, local and cloud', async () => {
    const ts = Date.parse(NOW) / 1000 - 5;
    const outside = { temp: 50, hum: null, wind_speed_last: 10, wind_speed_hi_last_2_min: 20 };
    const conditions = [{ temp: null, wind_speed_last: null }, outside, { temp_in: 70 }];
    const local = { data: { did: 'D1', ts, conditions } };
    const cloud = {
      station_id: 'D1',
      sensors: conditions.map((one) => ({ data: [{ ...one, ts }] })),
    };
    for (const payload of [local, cloud]) {
      const { values, readings } = await read({ format: 'davis' }, payload);
      expect(values).toEqual({
        'wind-speed': '16.09 km/h',
        'wind-gust': '32.19 km/h',
        temperature: '10 °C',
      });
      expect(readings[0]).toMatchObject({ collector: 'D1', at: '2026-05-04T09:59:55.000Z' });
    }
  });

  test('The Things Stack, mapped or whole', async () => {
    const uplink = {
      end_device_ids: { device_id: 'mast-7' },
      uplink_message: {
        received_at: '2026-05-04T09:59:59.123456789Z',
        decoded_payload: { ws: 10, state: 'ok' },
      },
    };
    const mappings = [{ field: 'payload.ws', metric: 'wind-speed', unit: 'm/s' }];
    expect(
      (await read({ format: 'things-stack', decodedMappings: mappings }, uplink)).readings,
    ).toMatchObject([{ value: 36, collector: 'mast-7', at: '2026-05-04T09:59:59.123Z' }]);
    expect((await read({ format: 'things-stack' }, uplink)).readings).toMatchObject([
      { metric: 'ws', value: 10 },
    ]);
  });

  test.each(['ecowitt', 'wunderground', 'open-meteo', 'davis', 'things-stack'])(
    '%s gives no reading for a payload of another shape',
    async (format) => {
      for (const payload of [null, 'text', { data: 1, hourly: { time: 2 }, sensors: [null] }]) {
        expect((await read({ format }, payload)).unread).toHaveLength(1);
      }
    },
  );
});

describe('a forecast', () => {
  // Local time is two hours ahead, so 12:00 is now.
  const hourly = (series, more) => ({
    utc_offset_seconds: 7200,
    hourly_units: { wind_gusts_10m: 'm/s' },
    hourly: { time: [11, 12, 13, 14, 15, 16].map((hour) => `2026-05-04T${hour}:00`), ...series },
    ...more,
  });
  const gusts = (values, options) =>
    read({ format: 'open-meteo', ...options }, hourly({ wind_gusts_10m: values }));

  test('gives the worst value of the look-ahead, beside the current one', async () => {
    const current = { time: '2026-05-04T11:45', wind_speed_10m: 12 };
    const { events } = await read(
      { format: 'open-meteo' },
      hourly({ wind_gusts_10m: [30, 5, 6, 7, 20, 40] }, { current }),
    );
    expect(
      events.map(({ signalbox, payload }) => [
        signalbox.sourceType,
        payload.value,
        payload.at,
        payload.partial,
      ]),
    ).toEqual([
      ['weather-observed', 12, '2026-05-04T09:45:00.000Z', undefined],
      ['weather-forecast', 72, '2026-05-04T13:00:00.000Z', undefined],
    ]);
  });

  test('is partial when it has a hole or ends early, and is no reading when it is all holes', async () => {
    expect((await gusts([1, 5, null, 5, 5, 1])).readings).toMatchObject([
      { value: 18, partial: true },
    ]);
    expect((await gusts([1, 5, 5, 5, 5, 9], { lookAheadHours: 6 })).readings).toMatchObject([
      { value: 32.4, partial: true },
    ]);
    expect((await gusts([1, null, null, null, null, 1])).unread).toEqual([
      'hourly.wind_gusts_10m has no value within the look-ahead',
    ]);
  });

  test.each([
    ['highest', 8],
    ['lowest', -2],
  ])('the %s temperature can be the worst', async (worstTemperature, value) => {
    const payload = hourly({ temperature_2m: [-9, 3, -2, 8, 0, 20] });
    expect(
      (await read({ format: 'open-meteo', worstTemperature }, payload)).readings,
    ).toMatchObject([{ value }]);
  });

  test('can be mapped from records', async () => {
    const options = {
      readingKind: 'weather-forecast',
      recordsField: 'payload',
      timeField: 'payload.dt',
      lookAheadHours: 1,
    };
    const records = [30, 50, 90].map((windSpeed, hour) => ({
      windSpeed,
      dt: Date.parse(NOW) + hour * 3_600_000,
    }));
    expect((await read(options, records)).readings).toMatchObject([{ value: 50 }]);
  });
});

test.each([
  ['2026-05-04T12:00:00+02', true],
  ['2026-05-04T05:00-0500', true],
  ['2026-5-4+10:0:0', true],
  ['1777888800', true],
  [new Date(NOW), true],
  ['04/05/2026 10:00', false],
  ['2026-13-04T10:00', false],
  ['', false],
  [1e20, false],
])('%j is read as a time: %s', (value, isRead) => {
  expect(readTime(value)).toEqual(
    isRead ? Date.parse(NOW) : expect.objectContaining({ failed: false }),
  );
});
