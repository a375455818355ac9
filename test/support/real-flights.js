import { existsSync, readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';

const FILE = new URL('../../../shared/flights/adsb.csv.gz', import.meta.url);
const METRES_PER_DEGREE = 111_195;

/** Recorded flight paths in the form that a simulated exercise takes; undefined where they are not at hand. */
export function realFlights(seed) {
  if (!existsSync(FILE)) return undefined;
  const [set, start] = seed % 2 === 0 ? ['uk', 0] : ['swiss', (seed * 370) % 3000];
  const rows = gunzipSync(readFileSync(FILE))
    .toString()
    .split('\n')
    .map((line) => line.split(','))
    .filter(([name]) => name === set)
    .map((cells) => cells.slice(1).map(Number));
  const mean = (column) => rows.reduce((sum, cells) => sum + cells[column], 0) / rows.length;
  const [latitude, longitude] = [mean(2), mean(3)];
  const byAircraft = new Map();
  for (const [aircraft, seconds, north, east, altitude] of rows) {
    const place = [north - latitude, (east - longitude) * Math.cos((latitude * Math.PI) / 180)];
    const fix = { time: (seconds - start) * 1e6, place: place.map((degrees) => degrees * METRES_PER_DEGREE), altitude };
    if (fix.time >= 0) byAircraft.set(aircraft, [...(byAircraft.get(aircraft) ?? []), fix]);
  }
  return [...byAircraft.values()].filter((fixes) => fixes.length > 5).map(flightThrough);
}

function flightThrough(fixes) {
  fixes.sort((a, b) => a.time - b.time);
  return {
    from: fixes[0].time,
    until: fixes.at(-1).time,
    identity: 1,
    simulatedAt: Infinity,
    altitude: fixes[0].altitude || 0,
    place(time) {
      const next = Math.max(
        1,
        fixes.findIndex((fix, index) => fix.time > time || index === fixes.length - 1),
      );
      const [a, b] = [fixes[next - 1], fixes[next]];
      return a.place.map((metres, axis) => metres + ((b.place[axis] - metres) * (time - a.time)) / (b.time - a.time));
    },
  };
}
