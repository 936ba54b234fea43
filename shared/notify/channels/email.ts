import { OptionError } from '../../model/errors';
import type { Transport } from './transport';

export const email: Transport = {
  label: 'email',
  formats: ['text', 'html'],

  check({ from, to, smtpUser, smtpPassword }) {
    checkAddresses(from, 'From');
    checkAddresses(to, 'To');
    if (smtpUser && !smtpPassword) throw new OptionError('SMTP password', 'must be filled in');
    if (smtpPassword && !smtpUser) throw new OptionError('SMTP user', 'must be filled in');
  },

  target: ({ to }) => to,

  compileAddress(_values, recipient) {
    if (recipient) checkAddresses(recipient, 'Recipient');
    return () => ({ recipient: recipient || undefined });
  },

  send: async (...call) => (await import('./smtp')).sendMail(...call),

  probe: async (...call) => (await import('./smtp')).tryLogin(...call),
};

function checkAddresses(list: string, place: string): void {
  const entries = list.replace(/"[^"]*"/g, '').split(/[,;]/);
  const bad = entries.find((entry) => entry.trim() !== '' && !/[^\s@<]@[^\s@>]/.test(entry));
  if (bad) throw new OptionError(place, `"${bad.trim()}" is not an email address`);
}
