import type { Stretch, VerdictGroup } from '../../../dashboards/views/views.js';
import type { Parameter } from '../store/database.js';
import type { RunReader } from '../store/run-reader.js';
import type { Kind } from '../store/verdict-totals.js';
import { columnView } from './overview.js';

const FIRST_FEW = 3;
const GROUPED_BY = ['unit', 'test', 'source', 'verdict', 'reason'] as const;

interface Tally {
  count: number;
  accepted: number;
  earliest: { time: number; number: number }[];
}

/** How each choice narrows the table of verdicts. */
const CONDITIONS = {
  unit: 'unit = ?',
  test: 'test = ?',
  source: 'source = ?',
  verdict: 'verdict = ?',
  reason: "json ->> 'reason' = ?",
  track: "EXISTS (SELECT 1 FROM json_each(verdicts.json, '$.tracks') WHERE value = ?)",
  from: 'time >= ?',
  to: 'time <= ?',
};

export type VerdictChoice = Partial<Record<(typeof GROUPED_BY)[number] | 'track', string | null> & Stretch>;

/** SQL that is true of the chosen verdicts, and its values. */
export function conditionOf(choice: VerdictChoice): [sql: string, ...values: Parameter[]] {
  const given = Object.entries(CONDITIONS).flatMap(([name, sql]) => {
    const value = choice[name as keyof VerdictChoice];
    return value === undefined ? [] : { sql, value };
  });
  return [given.map(({ sql }) => sql).join(' AND ') || 'true', ...given.map(({ value }) => value)];
}

/** The chosen verdicts that are no pass, by unit, test and reason: fails first, new before accepted, many before few. */
export function verdictGroups(reader: RunReader, choice: VerdictChoice): VerdictGroup[] {
  const { description } = reader;
  const { track, from, to } = choice;
  const [condition, ...values] = conditionOf({ track });
  const ofTrack = track
    ? new Set(reader.database.rows<[number]>('number', `verdicts WHERE ${condition}`, ...values).flat())
    : undefined;
  const byKey = new Map<string, Tally>();
  const byKind = new Map<Kind, Tally | undefined>();
  const tallyOf = (kind: Kind): Tally | undefined => {
    if (kind.verdict === 'pass' || !isChosen(kind, choice)) return undefined;
    const key = JSON.stringify(GROUPED_BY.map((name) => kind[name]));
    return byKey.get(key) ?? byKey.set(key, { count: 0, accepted: 0, earliest: [] }).get(key);
  };
  reader.totals.forEach({ from, to }, (kind, time, number) => {
    if (ofTrack?.has(number) === false) return;
    if (!byKind.has(kind)) byKind.set(kind, tallyOf(kind));
    const tally = byKind.get(kind);
    if (!tally) return;
    tally.count += 1;
    if (kind.accepted !== undefined) tally.accepted += 1;
    if (time < (tally.earliest.at(FIRST_FEW - 1)?.time ?? Infinity))
      tally.earliest = [...tally.earliest, { time, number }].sort((a, b) => a.time - b.time).slice(0, FIRST_FEW);
  });
  const groups = [...byKey]
    .sort(([a], [b]) => (a < b ? -1 : 1))
    .map(([, { count, accepted, earliest }]) => {
      const numbers = JSON.stringify(earliest.map(({ number }) => number));
      const first = reader.verdicts('WHERE number IN (SELECT value FROM json_each(?)) ORDER BY time, number', numbers);
      const { unit, test, source, verdict, reason } = first[0];
      return {
        unit,
        test,
        source,
        verdict,
        reason,
        label: columnView(description, first[0]).label,
        count,
        accepted,
        first,
      };
    });
  const rankOf = ({ verdict, count, accepted }: VerdictGroup): number =>
    verdict === 'fail' ? Number(count === accepted) : 2;
  return groups.sort((a, b) => rankOf(a) - rankOf(b) || b.count - a.count);
}

/** For each track number, the times of the chosen fails that name it; with `near`, only the one that is nearest to that. */
export function failedTracks(reader: RunReader, choice: VerdictChoice, near?: number): Record<string, number[]> {
  const { totals } = reader;
  const fails = { ...choice, verdict: 'fail' };
  const chosen = new Map<Kind, boolean>();
  const times = new Map<string, number[]>();
  totals.forEach(choice, (kind, time, number) => {
    if (!(chosen.get(kind) ?? chosen.set(kind, isChosen(kind, fails)).get(kind))) return;
    const tracks = totals.failedTracks(number);
    if (choice.track && !tracks.includes(choice.track)) return;
    for (const track of tracks) {
      const known = times.get(track);
      if (!known) times.set(track, [time]);
      else if (near === undefined) known.push(time);
      else if (Math.abs(time - near) < Math.abs(known[0] - near)) known[0] = time;
    }
  });
  return Object.fromEntries(times);
}

function isChosen(kind: Kind, choice: VerdictChoice): boolean {
  return GROUPED_BY.every((key) => choice[key] === undefined || choice[key] === kind[key]);
}
