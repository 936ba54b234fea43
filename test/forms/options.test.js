const { readOptions, withoutSecrets } = require('../../shared/forms/options');

const choices = ['a', 'b'].map((value) => ({ value, label: value }));
const login = {
  fields: {
    user: { kind: 'text', label: 'User', default: '', required: true },
    password: { kind: 'secret', label: 'Password', default: '' },
  },
};
const fields = {
  mode: { kind: 'choice', label: 'Mode', default: 'a', choices },
  deep: { kind: 'toggle', label: 'Deep', default: true, showIf: { mode: ['b'] } },
  depth: {
    kind: 'number',
    label: 'Depth',
    default: 3,
    min: 1,
    max: 9,
    integer: true,
    showIf: { deep: [true] },
  },
  limit: { kind: 'number', label: 'Limit', default: null },
  tags: { kind: 'choices', label: 'Tags', default: [], choices },
  rows: { kind: 'list', label: 'Rows', default: [], fields: login.fields },
  login: { kind: 'connection', label: 'Login', default: null, type: login },
};

test('fills in defaults, and reads numbers and toggles that a host stored as text', () => {
  expect(readOptions(fields, { mode: 'b', deep: 'true', depth: ' 5 ', limit: '', x: 120 })).toEqual(
    {
      mode: 'b',
      deep: true,
      depth: 5,
      limit: null,
      tags: [],
      rows: [],
      login: null,
    },
  );
});

test('what is left in a hidden field has no effect, also when the field above it is hidden', () => {
  expect(readOptions(fields, { mode: 'a', deep: true, depth: 'nonsense' }).depth).toBe(3);
});

test.each([
  [{ mode: 'c' }, 'Mode: "c" is not one of a, b'],
  [{ mode: 'b', deep: 'yes' }, 'Deep: must be true or false, not "yes"'],
  [{ mode: 'b', depth: '4,5' }, 'Depth: must be a number, not "4,5"'],
  [{ mode: 'b', depth: 4.5 }, 'Depth: must be a whole number, not 4.5'],
  [{ mode: 'b', depth: 0 }, 'Depth: must be at least 1, not 0'],
  [{ mode: 'b', depth: 10 }, 'Depth: must be at most 9, not 10'],
  [{ limit: NaN }, 'Limit: must be a number, not NaN'],
  [{ limit: true }, 'Limit: must be a number, not true'],
  [{ tags: 'a' }, 'Tags: must be a list'],
  [{ rows: [{ user: 'x' }, { user: ' ' }] }, 'Rows, row 2, User: must be filled in'],
  [{ login: { id: '1', name: 'n', values: { user: {} } } }, 'Login, User: must be text'],
])('%j is refused with "%s"', (stored, message) => {
  expect(() => readOptions(fields, stored)).toThrow(message);
});

test("a connection's secret is read as typed, and can be taken out again", () => {
  const values = { user: ' me ', password: ' p ' };
  const options = readOptions(fields, { login: { id: '1', name: 'n', values } });

  expect(options.login.values).toEqual({ user: 'me', password: ' p ' });
  expect(withoutSecrets(fields, options).login.values).toEqual({ user: 'me', password: '' });
});
