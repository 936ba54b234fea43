import { describeDuration, SECOND } from '../../model/clock';

const TIME: Intl.DateTimeFormatOptions = { hour: '2-digit', minute: '2-digit', second: '2-digit' };
const today = new Intl.DateTimeFormat(undefined, { ...TIME, hourCycle: 'h23' });
const otherDay = new Intl.DateTimeFormat(undefined, {
  ...TIME,
  hourCycle: 'h23',
  day: 'numeric',
  month: 'short',
});

/** With the date only when that is not today's. */
export function clockTime(at: number): string {
  const isToday = new Date(at).toDateString() === new Date().toDateString();
  return (isToday ? today : otherDay).format(at);
}

export function span(ms: number): string {
  return ms < SECOND ? `${Math.max(0, Math.round(ms))} ms` : describeDuration(ms);
}

export function counted(count: number, one: string, many = `${one}s`): string {
  return `${count.toLocaleString()} ${count === 1 ? one : many}`;
}

export function asJson(value: unknown): string {
  return JSON.stringify(value, null, 2) ?? '';
}
