/** Hours to milliseconds, in UTC. */
export function clockTime(time: number): string {
  return new Date(time / 1000).toISOString().slice(11, 23);
}

export function dateTime(time: number): string {
  return `${new Date(time / 1000).toISOString().slice(0, 19).replace('T', ' ')} UTC`;
}

export function count(number: number): string {
  return number.toLocaleString('en');
}

export function distance(metres: number): string {
  return metres < 10_000 ? `${Math.round(metres)} m` : `${(metres / 1000).toFixed(metres < 100_000 ? 1 : 0)} km`;
}

export function span(microseconds: number): string {
  const seconds = Math.round(microseconds / 1e6);
  if (seconds < 120) return `${seconds} s`;
  return seconds < 7200 ? `${Math.round(seconds / 60)} min` : `${(seconds / 3600).toFixed(1)} h`;
}
