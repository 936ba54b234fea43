import { createHmac, hash, timingSafeEqual } from 'node:crypto';
import { HOUR } from '../model/clock';
import type { Login } from './login-connection';

export type Role = 'change' | 'read';

const ROLES: Role[] = ['change', 'read'];
const TICKET_LIFE_MS = 12 * HOUR;

/** The role of a user and password. A browser repeats them unasked, so they must change nothing. */
export function roleOfBasic(login: Login, authorization = ''): Role | undefined {
  const [, encoded] = /^Basic +(\S+)$/i.exec(authorization) ?? [];
  if (!encoded) return undefined;
  const given = Buffer.from(encoded, 'base64').toString();
  return roleWhere(login, (password) => same(given, `${login.username}:${password}`));
}

/** The role of a password or a ticket sent as a bearer token, which no browser sends unasked. */
export function roleOfBearer(login: Login, now: number, authorization = ''): Role | undefined {
  const [, token] = /^Bearer +(.+)$/i.exec(authorization) ?? [];
  if (!token) return undefined;
  const until = Number.parseInt(token, 10);
  return roleWhere(
    login,
    (password) => same(token, password) || (until > now && same(token, ticket(password, until))),
  );
}

/** What the page holds in place of the password. Changing the password voids it. */
export function ticketFor(login: Login, role: Role, now: number): string {
  return ticket(passwordOf(login, role), now + TICKET_LIFE_MS);
}

function ticket(password: string, until: number): string {
  return `${until}.${createHmac('sha256', password).update(`console ${until}`).digest('hex')}`;
}

function roleWhere(login: Login, fits: (password: string) => boolean): Role | undefined {
  return ROLES.find((role) => passwordOf(login, role) !== '' && fits(passwordOf(login, role)));
}

function passwordOf(login: Login, role: Role): string {
  return role === 'change' ? login.password : login.readOnlyPassword;
}

function same(one: string, other: string): boolean {
  return timingSafeEqual(hash('sha256', one, 'buffer'), hash('sha256', other, 'buffer'));
}
