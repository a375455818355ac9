/** What a cell's number format adds to the meaning of its number. Rounding is not kept: the stored value is exact. */
export type NumberFormat =
  | { kind: 'date'; hasTime: boolean }
  | { kind: 'number'; before: string; after: string; digits: number; divisor: number; isForText: boolean }
  | { kind: 'conditional'; code: string };

const DAY = 86_400_000;
const EPOCHS = { 1900: Date.UTC(1899, 11, 30), 1904: Date.UTC(1904, 0, 1) };
const TOKEN = /"[^"]*"|\\.|[_*].|\[[^\]]*\]|general|am\/pm|e[-+]|./gis;

/** The formats that have a number and no code in the file. Those that matter are dates and times. */
export function builtInFormat(id: number): NumberFormat {
  const isAmong = (...ranges: [number, number][]): boolean => ranges.some(([from, to]) => id >= from && id <= to);
  if (isAmong([18, 22], [32, 35], [45, 47])) return { kind: 'date', hasTime: true };
  return isAmong([14, 17], [27, 36], [50, 58]) ? { kind: 'date', hasTime: false } : parseFormat('General');
}

export function parseFormat(code: string): NumberFormat {
  const all: string[] = code.match(TOKEN) ?? [];
  // The other sections are for negative numbers, zero and text.
  const tokens = all.includes(';') ? all.slice(0, all.indexOf(';')) : all;
  if (tokens.some((token) => /^([dmyhs]|\[(h+|m+|s+)\])$/i.test(token)))
    return { kind: 'date', hasTime: tokens.some((token) => /^\[?[hs]+\]?$/i.test(token)) };

  const isDigit = (token: string): boolean => /^([0#?@]|general)$/i.test(token);
  const [first, last] = [tokens.findIndex(isDigit), tokens.findLastIndex(isDigit)];
  const [before, after] = first < 0 ? ['', ''] : [wordsOf(tokens.slice(0, first)), wordsOf(tokens.slice(last + 1))];
  if (wordsOf(all) && all.some((token) => /^\[[<>=]/.test(token))) return { kind: 'conditional', code };
  const digits = tokens.slice(first, last + 1).join('');
  const commas = /^,*/.exec(tokens.slice(last + 1).join(''))?.[0].length ?? 0;
  return {
    kind: 'number',
    before,
    after,
    digits: /^0+$/.test(digits) ? digits.length : 0,
    divisor: 1000 ** commas,
    isForText: digits === '@',
  };
}

/** The literal text among `tokens`, if it is more than punctuation. */
function wordsOf(tokens: string[]): string {
  const text = tokens
    .map((token) => /^"(.*)"$|^\\(.)$|^\[\$([^-\]]*)|^([\p{L}° /-])$/su.exec(token)?.slice(1).join('') ?? '')
    .join('');
  return /[\p{L}°']/u.test(text) ? text : '';
}

export function formatNumber(value: number, format: NumberFormat, epoch: keyof typeof EPOCHS): string {
  if (format.kind === 'conditional') return String(value);
  if (format.kind === 'date') {
    const date = new Date(EPOCHS[epoch] + Math.round(value * DAY));
    if (Number.isNaN(date.getTime())) return String(value);
    return format.hasTime || !Number.isInteger(value) ? date.toISOString() : date.toISOString().slice(0, 10);
  }
  const number = String(value / format.divisor);
  return format.before + (/^\d+$/.test(number) ? number.padStart(format.digits, '0') : number) + format.after;
}
