import type { VerdictGroup } from '../../../dashboards/views/views.js';
import type { Parameter } from '../store/database.js';
import type { RunReader } from '../store/run-reader.js';
import { columnView } from './overview.js';

const FIRST_FEW = 3;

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

export type VerdictChoice = Partial<Record<keyof typeof CONDITIONS, string | number | null>>;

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
  const [condition, ...values] = conditionOf(choice);
  const rows = reader.database.all<{ count: number; accepted: number; ids: string }>(
    `SELECT count(*) AS count, count(accepted) AS accepted, json_group_array(id) FILTER (WHERE place <= ${FIRST_FEW}) AS ids
     FROM (
       SELECT *, row_number() OVER (PARTITION BY unit, test, source, verdict, reason ORDER BY time, number) AS place
       FROM (
         SELECT id, number, time, unit, test, source, verdict, json ->> 'reason' AS reason, json ->> 'accepted' AS accepted
         FROM verdicts WHERE verdict != 'pass' AND ${condition}
       )
     )
     GROUP BY unit, test, source, verdict, reason ORDER BY verdict, count(*) = count(accepted), count(*) DESC, unit, test`,
    ...values,
  );
  return rows.flatMap(({ count, accepted, ids }) => {
    const first = reader.verdicts('WHERE id IN (SELECT value FROM json_each(?)) ORDER BY time, number', ids);
    // A revision may have replaced them meanwhile.
    if (first.length === 0) return [];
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
}

/** For each track number, the times of the chosen fails that name it. */
export function failedTracks(reader: RunReader, choice: VerdictChoice): Record<string, number[]> {
  const [condition, ...values] = conditionOf({ ...choice, verdict: 'fail' });
  const rows = reader.database.all<{ track: string; times: string }>(
    `SELECT value AS track, json_group_array(time) AS times
     FROM (SELECT time, json AS text FROM verdicts WHERE ${condition}), json_each(text, '$.tracks') GROUP BY value`,
    ...values,
  );
  return Object.fromEntries(rows.map(({ track, times }) => [track, JSON.parse(times) as number[]]));
}
