const SYMBOLS: [symbol: string, words: RegExp][] = [
  ['deg', /^(°|degs?|degrees?)( ?\(?(t|true)\)?)?$/],
  ['ft', /^(ft|feet|foot)$/],
  ['m', /^(m|met(re|er)s?)$/],
  ['km', /^(km|kilomet(re|er)s?)$/],
  ['kt', /^(kts?|kn|knots?|nm\/hr?|nautical miles? per hour)$/],
  ['m/s', /^(mps|(m|met(re|er)s?)( per | ?\/ ?)(s|sec|second))$/],
  ['km/h', /^(kph|kmh|(km|kilomet(re|er)s?)( per | ?\/ ?)(h|hr|hour))$/],
  ['dm/h', /^(dmh|(dm|data ?miles?)( per | ?\/ ?)(h|hr|hour))$/],
  ['ms', /^(ms|msecs?|millis|milliseconds?)$/],
  ['s', /^(s|secs?|seconds?)$/],
  ['min', /^(mins?|minutes?)$/],
];

/** The symbol of a unit of measure, however it is written. One that we do not know stays as it is. */
export function unitSymbol(text: string): string {
  const words = text.toLowerCase().replace(/\.$/, '').replace(/\s+/g, ' ');
  return SYMBOLS.find(([, pattern]) => pattern.test(words))?.[0] ?? text;
}

/** Whether `text` is plainly a unit of measure, or a pattern for a time. */
export function isUnit(text: string): boolean {
  const symbol = unitSymbol(text);
  return (
    SYMBOLS.some(([known]) => known === symbol) ||
    /^(bits?|h|rad|radians|kft|fl|utc|(°|deg\w*) ?[nsew]|hh:mm:ss|[ymd]+([-/.][ymd]+){2})$/i.test(symbol)
  );
}
