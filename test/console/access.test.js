const { roleOfBasic, roleOfBearer, ticketFor } = require('../../shared/console/login');
const { checkLogin } = require('../../shared/console/login-connection');
const { refuseOtherSites } = require('../../shared/console/same-site');
const { HOUR } = require('../../shared/model/clock');

const login = { username: 'ops', password: 'pässword: long', readOnlyPassword: 'only-for-looking' };
const basic = (text) => `Basic ${Buffer.from(text).toString('base64')}`;
const NOW = Date.parse('2026-05-04T10:00:00Z');

test.each([
  [basic('ops:pässword: long'), 'change'],
  [basic('ops:only-for-looking'), 'read'],
  [basic('other:pässword: long'), undefined],
  [basic('ops:'), undefined],
  ['Bearer only-for-looking', undefined],
  [undefined, undefined],
])('a browser that sends %s may %s', (header, role) => {
  expect(roleOfBasic(login, header)).toBe(role);
});

test('an empty read-only password opens nothing', () => {
  const without = { ...login, readOnlyPassword: '' };
  expect(roleOfBasic(without, basic('ops:'))).toBeUndefined();
  expect(roleOfBearer(without, NOW, `Bearer ${ticketFor(without, 'read', NOW)}`)).toBeUndefined();
});

test('a ticket keeps its role, for 12 hours and until the password changes', () => {
  const header = `Bearer ${ticketFor(login, 'read', NOW)}`;
  expect(roleOfBearer(login, NOW + 11 * HOUR, header)).toBe('read');
  expect(roleOfBearer(login, NOW + 12 * HOUR, header)).toBeUndefined();
  expect(
    roleOfBearer({ ...login, readOnlyPassword: 'a-new-password' }, NOW, header),
  ).toBeUndefined();
  expect(roleOfBearer(login, NOW, header.replace('Bearer 1', 'Bearer 2'))).toBeUndefined();
});

test.each([
  [{ password: 'short' }, 'Password: must have at least 12'],
  [{ readOnlyPassword: 'short' }, 'Read-only password: must have at least 12'],
  [{ readOnlyPassword: login.password }, 'must differ'],
  [{ username: 'a:b' }, 'User: cannot hold a colon'],
])('refuses the login %j', (change, message) => {
  expect(() => checkLogin({ ...login, ...change })).toThrow(message);
});

test.each([
  [{}],
  [{ 'sec-fetch-site': 'same-origin', origin: 'https://proxy.example' }],
  [{ origin: 'http://plant:1880' }],
  [{ origin: 'http://proxy.example', 'x-forwarded-host': 'proxy.example' }],
])('takes a request with %j', (headers) => {
  expect(() => refuseOtherSites({ host: 'plant:1880', ...headers })).not.toThrow();
});

test.each([
  [{ 'sec-fetch-site': 'cross-site' }],
  [{ 'sec-fetch-site': 'same-site', origin: 'http://plant:1880' }],
  [{ origin: 'http://plant:8080' }],
  [{ origin: 'null' }],
  [{ origin: 'null', 'x-forwarded-host': '' }],
])('refuses a request with %j', (headers) => {
  expect(() => refuseOtherSites({ host: 'plant:1880', ...headers })).toThrow('own pages');
});
