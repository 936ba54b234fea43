const { compileFieldPath } = require('../../shared/model/field-path');

const event = { payload: { list: [{ n: 1 }], 'a.b': 2, 'wind speed': 3, none: null } };

test.each([
  ['payload.list[0].n', 1],
  ['payload.list.0.n', 1],
  ['payload["a.b"]', 2],
  ['msg.payload.wind speed', 3],
  ["$json.payload['a.b']", 2],
  ['payload.none', null],
  ['payload.none.deeper', undefined],
  ['payload.constructor', undefined],
  ['payload.__proto__', undefined],
])('%s reads %j', (path, value) => {
  expect(compileFieldPath(path, 'Field')(event)).toBe(value);
});

test.each(['', 'payload..n', 'payload[', 'payload.', 'payload[*].n'])(
  '"%s" is refused by name',
  (path) => {
    expect(() => compileFieldPath(path, 'Key field')).toThrow(/^Key field: /);
  },
);
