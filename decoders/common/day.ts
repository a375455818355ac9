import { InputError } from './input-error.js';

const MONTHS = 'january february march april may june july august september october november december'.split(' ');
const WEEKDAY = /^(mon|tue|wed|thu|fri|sat|sun)[a-z]*[,.]? /;
const TIME_OF_DAY = /[t ]\d\d?:\d\d\S*( [ap]m)?$/;

/** A date as people and spreadsheets write it, as 2027-01-31. One that could mean two days is refused. */
export function parseDay(written: string): string {
  const text = written.toLowerCase().trim().replace(WEEKDAY, '').replace(TIME_OF_DAY, '');
  const days = [...new Set(readings(text).flatMap((reading) => dayOf(reading) ?? []))];
  if (days.length === 1) return days[0];
  const trouble = days.length === 0 ? 'is not a date' : `could be ${days.join(' or ')}`;
  throw new InputError(`"${written}" ${trouble}; write it as in 2027-01-31`);
}

type Reading = [year: string, month: string, day: string];

function readings(text: string): Reading[] {
  const parts = text.replace(/(?<=\d)(st|nd|rd|th)\b/, '').match(/\d+|\p{L}+/gu) ?? [];
  if (parts.length === 1 && /^\d{8}$/.test(text)) return [[text.slice(0, 4), text.slice(4, 6), text.slice(6)]];
  if (parts.length !== 3) return [];
  const [first, second, third] = parts;
  if (/^\d{4}$/.test(first)) return [[first, second, third]];
  if (/^\D/.test(first)) return [[third, first, second]];
  // Those who write points put the day first.
  if (/^\D/.test(second) || text.includes('.')) return [[third, second, first]];
  const either: Reading[] = [
    [third, second, first],
    [third, first, second],
  ];
  return text.includes('-') && third.length === 2 ? [...either, [first, second, third]] : either;
}

function dayOf([year, month, day]: Reading): string | undefined {
  if (!/^(\d\d){1,2}$/.test(year)) return undefined;
  const number = month.length < 3 ? month : String(MONTHS.findIndex((name) => name.startsWith(month)) + 1);
  const text = [year.padStart(4, '20'), number.padStart(2, '0'), day.padStart(2, '0')].join('-');
  const time = Date.parse(text);
  return !Number.isNaN(time) && new Date(time).toISOString().startsWith(text) ? text : undefined;
}
