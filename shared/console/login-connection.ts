import type { ConnectionType, Fields } from '../forms/fields';
import { OptionError } from '../model/errors';

export interface Login {
  username: string;
  password: string;
  readOnlyPassword: string;
}

/** Nothing limits how often a password is tried, so it must be beyond guessing. */
const SHORTEST_PASSWORD = 12;

const fields: Fields<Login> = {
  username: { kind: 'text', label: 'User', default: 'signalbox', required: true },
  password: {
    kind: 'secret',
    label: 'Password',
    default: '',
    required: true,
    hint: `At least ${SHORTEST_PASSWORD} characters. It can change everything that the console shows.`,
  },
  readOnlyPassword: {
    kind: 'secret',
    label: 'Read-only password',
    default: '',
    hint: 'Optional, for a wall display or Prometheus. It can look, but not change or reveal.',
  },
};

export function checkLogin({ username, password, readOnlyPassword }: Login): void {
  if (username.includes(':')) throw new OptionError('User', 'cannot hold a colon');
  const tooShort = `must have at least ${SHORTEST_PASSWORD} characters`;
  if (password.length < SHORTEST_PASSWORD) throw new OptionError('Password', tooShort);
  if (readOnlyPassword === '') return;
  if (readOnlyPassword.length < SHORTEST_PASSWORD) {
    throw new OptionError('Read-only password', tooShort);
  }
  if (readOnlyPassword === password) {
    throw new OptionError('Read-only password', 'must differ from the password');
  }
}

/** The console's login where the host lends it none. */
export const loginConnection: ConnectionType = {
  name: 'console',
  title: 'Console',
  summary: 'The user and passwords that open the Signalbox console.',
  fields,
  async test(values) {
    checkLogin(values as unknown as Login);
    return 'The login can be used.';
  },
};
