const { compileTemplate } = require('../../shared/liquid/template');

const render = (source, variables = {}) => compileTemplate(source, 'Template').render(variables);
// Time stands still, so that a busy machine meets the same limit as an idle one.
beforeEach(() => jest.spyOn(performance, 'now').mockReturnValue(0));
afterEach(() => jest.restoreAllMocks());

const DATA = {
  n: 3,
  text: 'storm',
  blanks: '  ',
  none: [],
  tags: ['a', 1],
  map: { k: 1 },
  twin: { k: 1 },
  no: false,
};

test.each([
  ['nil < 5', false],
  ['absent >= 0', false],
  ['no < 1', false],
  ['tags > 0', false],
  ['n <> 4', true],
  ['n == "3"', false],
  ['n == 3.0', true],
  ['"a" < "b"', true],
  ['absent == nil', true],
  ['no == nil', false],
  ['map == twin', true],
  ['none == empty', true],
  ['absent == empty', false],
  ['blanks == blank', true],
  ['blanks == empty', false],
  ['text > blank', false],
  ['text contains "tor"', true],
  ['text contains absent', false],
  ['tags contains 1', true],
  ['tags contains "1"', false],
  ['map contains "k"', true],
  ['0', true],
  ['""', true],
  ['false and false or true', false],
  ['true or false and false', true],
  ['true or text > 1', true],
  ['text.constructor', false],
  ['order == nil', true],
])('%s is %s, as in Shopify', (test, holds) => {
  expect(render(`{% if ${test} %}true{% else %}false{% endif %}`, DATA)).toBe(String(holds));
  expect(render(`{% unless ${test} %}false{% else %}true{% endunless %}`, DATA)).toBe(
    String(holds),
  );
});

test.each([
  ['{% case n %}{% when 1, 2 or 3 %}low{% else %}high{% endcase %}', 'low'],
  ['{% case n %}{% when 3 %}a{% when 3, 3 %}b{% endcase %}', 'abb'],
  ['{% case n %}x{% else %}a{% when 3 %}b{% else %}c{% endcase %}', 'ab'],
  ['{% if no %}a{% elsif n %}b{% else %}c{% endif %}', 'b'],
  ['[{% if n %} {% assign m = 1 %} {% endif %}]{{ m }}', '[]1'],
  ['{% for i in (1..5) %}{% if i > 2 %}{% break %}{% endif %}{{ i }}{% endfor %}', '12'],
  ['{% liquid\n if n > 2\n echo text | upcase\n endif %}', 'STORM'],
  ['{{ map }} {{ tags | json }}', '{"k":1} ["a",1]'],
  ['{{ 0 | date: "%Y-%m-%d %H:%M" }}', '1970-01-01 00:00'],
])('%j renders %j', (source, output) => {
  expect(render(source, DATA)).toBe(output);
});

test('text against a number is an error, and not a guess', () => {
  expect(() => render('{% if "10" > 9 %}x{% endif %}')).toThrow(
    'text cannot be compared with a number',
  );
});

test.each([
  ['{% if t > %}{% endif %}', 'expected a value, found nothing'],
  ['{% if %}{% endif %}', 'expected a value'],
  ['{% if a = 1 %}{% endif %}', 'unknown operator "="'],
  ['{% if a === 1 %}{% endif %}', 'unknown operator "==="'],
  ['{% if a startswith "x" %}{% endif %}', 'unknown operator "startswith'],
  ['{% if a && b %}{% endif %}', 'unknown operator "&& b"'],
  ['{% if not a %}{% endif %}', 'unknown operator'],
  ['{% if a | size %}{% endif %}', 'unknown operator'],
  ['{% if a == "x %}{% endif %}', 'is not closed'],
  ['{% if a %}{% else if b %}{% endif %}', 'unexpected "if b"'],
  ['{% if a %}', '"if" is not closed by "endif"'],
  ['{% case a %}{% when 1 and 2 %}{% endcase %}', 'unexpected "and 2"'],
  ['{{ a b }}', 'unexpected "b"'],
  ['{{ a. }}', 'expected a name after "a."'],
  ['{% assign x = a > 1 %}', 'unexpected "> 1"'],
  ['\n{{ a | upcas }}', 'undefined filter: upcas (line 2'],
  ['{% cycle a | upcas %}', 'undefined filter: upcas'],
  ['{{ a | where_exp: "x", "x" }}', 'undefined filter: where_exp'],
  ['{% iff a %}', 'tag "iff" not found'],
  ['{% include "package.json" %}', 'tag "include" not found'],
  ['{% render "package.json" %}', 'tag "render" not found'],
  ['{% layout "package.json" %}', 'tag "layout" not found'],
])('refuses %j when it is parsed', (source, message) => {
  expect(() => compileTemplate(source, 'Template')).toThrow(message);
});

test.each([
  ['{% for i in (1..1000000000) %}{% endfor %}', 'memory limit'],
  [
    '{% for a in (1..1000) %}{% for b in (1..1000) %}{% for c in (1..1000) %}{% endfor %}{% endfor %}{% endfor %}',
    'limit',
  ],
  [
    '{% assign s = "x" %}{% for i in (1..99) %}{% assign s = s | append: s %}{% endfor %}',
    'memory limit',
  ],
  [
    '{% assign s = "x" %}{% for i in (1..99) %}{% capture s %}{{ s }}{{ s }}{% endcapture %}{% endfor %}',
    'memory limit',
  ],
  [
    '{% assign s = "xx" %}{% for i in (1..99) %}{% assign s = s | replace: "x", s %}{% endfor %}',
    'memory limit',
  ],
  [
    '{% assign s = "\\"" %}{% for i in (1..99) %}{% assign s = s | json %}{% endfor %}',
    'memory limit',
  ],
  [
    '{% assign a = (1..2) %}{% for i in (1..99) %}{% assign a = a | concat: a %}{% endfor %}',
    'limit of 50000 elements',
  ],
  ['{{ (1..60000) | sort | size }}', 'limit of 50000 elements'],
  ['{{ (1..40000) | join: big | size }}', 'memory limit'],
  ['{{ big | replace: "", big | size }}', 'memory limit'],
  ['{{ 0 | date: "%999999999d" }}', 'limit'],
  ['{% for i in (1..1000) %}{{ big }}{% endfor %}', 'memory limit'],
])('%s stops at its limit', (source, message) => {
  expect(() => render(source, { big: 'x'.repeat(100_000) })).toThrow(message);
});

test('a slow template stops at the time limit, and one that was only kept waiting does not', () => {
  let now = 0;
  performance.now.mockImplementation(() => (now += 100));
  const loop = '{% for i in (1..50) %}x{% endfor %}';
  jest.spyOn(process, 'cpuUsage').mockReturnValue({ user: 5000, system: 0 });
  expect(render(loop)).toBe('x'.repeat(50));
  process.cpuUsage.mockImplementation(() => ({ user: now * 1000, system: 0 }));
  expect(() => render(loop)).toThrow('time limit');
});

test('a payload of 1 MiB can be written out as JSON', () => {
  const payload = { text: 'x'.repeat(2 ** 20) };
  expect(render('{{ payload | json }}', { payload })).toBe(JSON.stringify(payload));
});

test('parts tell every value from the text of the template, once', () => {
  const source =
    'a{{ v | raw }}{% echo v %}{% cycle v %}{% capture c %}<{{ v }}{% endcapture %}{{ c }}{% raw %}{{{% endraw %}';
  expect(compileTemplate(source, 'Template').parts({ v: '&' })).toEqual([
    { literal: 'a' },
    { value: '&', text: '&', lastFilter: 'raw' },
    { value: '&', text: '&' },
    { value: '&', text: '&' },
    { value: '<&', text: '<&' },
    { literal: '{{' },
  ]);
});
