import { munkres } from 'munkres';

/** A larger group is paired in parts, which bounds the work. */
const MAX_GROUP = 48;

/** The tracks that are linked to `first` by the aircraft that they may be. */
export function groupOf<Track, Aircraft>(
  first: Track,
  aircraftOf: (track: Track) => Iterable<Aircraft>,
  tracksOf: (aircraft: Aircraft) => Iterable<Track>,
): [Track[], Aircraft[]] {
  const tracks = [first];
  const all: Aircraft[] = [];
  for (const track of tracks) {
    for (const aircraft of aircraftOf(track)) {
      if (all.includes(aircraft)) continue;
      all.push(aircraft);
      for (const other of tracksOf(aircraft))
        if (tracks.length < MAX_GROUP && !tracks.includes(other)) tracks.push(other);
    }
  }
  return [tracks, all];
}

/**
 * Pairs rows with columns one to one at the least cost, and gives each row's column, or -1 for one that stays alone at
 * its cost in `alone`. Infinity forbids a pair.
 */
export function pairOff(costs: readonly number[][], alone: readonly number[]): number[] {
  const wishes = costs.map((row, index) => {
    const least = Math.min(...row);
    return least < alone[index] ? row.indexOf(least) : -1;
  });
  if (wishes.every((column, index) => column < 0 || wishes.indexOf(column) === index)) return wishes;
  // With each pair's cost taken against staying alone, a pair that gains nothing is as good as none.
  const gains = costs.map((row, index) => row.map((cost) => Math.min(0, cost - alone[index])));
  const columns = costs.map(() => -1);
  for (const [row, column] of munkres(gains)) if (gains[row][column] < 0) columns[row] = column;
  return columns;
}
