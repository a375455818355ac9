import type { ScoreView, Stretch } from '../../../dashboards/views/views.js';
import { FINDING_KINDS, type PictureFinding } from '../../../detectors/measure/score/findings.js';
import {
  type ListedFinding,
  listFinding,
  type ScoreSpan,
  ScoreTotals,
} from '../../../detectors/measure/score/score.js';
import { addSums, measuresOf, noSums, type Sums } from '../../../detectors/measure/score/siap.js';
import type { RunReader } from '../store/run-reader.js';

const POINTS_DRAWN = 120;
const LISTED_OF_A_KIND = 50;
const SPANS_PER_READ = 1000;

export function scoreOfRun(
  reader: RunReader,
  { from, to }: Stretch = { from: 0, to: Number.MAX_SAFE_INTEGER },
): ScoreView {
  const [{ first, last }] = reader.database.all<{ first: number; last: number }>(
    'SELECT min(time) AS first, max(time) AS last FROM scores WHERE time BETWEEN ? AND ?',
    from,
    to,
  );
  function* spans(): Generator<ScoreSpan> {
    const clause = `WHERE id > ? AND time BETWEEN ? AND ? ORDER BY id LIMIT ${SPANS_PER_READ}`;
    for (
      let some = reader.scores(clause, 0, from, to);
      some.length > 0;
      some = reader.scores(clause, some[some.length - 1].id, from, to)
    )
      yield* some;
  }
  const open = (reader.database.meta<PictureFinding[]>('openFindings') ?? []).filter(
    (one) => one.to >= from && one.from <= to,
  );
  const where = 'WHERE kind = ? AND last_time >= ? AND time <= ?';
  const closed = FINDING_KINDS.flatMap((kind) =>
    reader.findings(`${where} ORDER BY last_time - time DESC, time LIMIT ${LISTED_OF_A_KIND}`, kind, from, to),
  );
  const view = scoreView(spans(), { from: first, to: last }, [...open, ...closed].map(listFinding));
  for (const kind of FINDING_KINDS) {
    const [{ count }] = reader.database.all<{ count: number }>(
      `SELECT count(*) AS count FROM findings ${where}`,
      kind,
      from,
      to,
    );
    view.counts[kind] = count + open.filter((one) => one.kind === kind).length;
  }
  return view;
}

export function scoreView(
  spans: Iterable<ScoreSpan>,
  { from, to }: Stretch,
  findings: readonly ListedFinding[],
): ScoreView {
  const totals = new ScoreTotals();
  const steps = new Map<number, { time: number; sums: Sums }>();
  for (const span of spans) {
    totals.add(span);
    const step = Math.floor((POINTS_DRAWN * (span.time - from)) / (to - from + 1));
    steps.set(step, { time: span.time, sums: addSums(steps.get(step)?.sums ?? noSums(), span.picture) });
  }
  const byKind = FINDING_KINDS.map((kind) => findings.filter((one) => one.kind === kind));
  return {
    ...totals.score,
    series: [...steps.values()]
      .map(({ time, sums }) => ({ time, ...measuresOf(sums, true) }))
      .sort((a, b) => a.time - b.time),
    counts: Object.fromEntries(FINDING_KINDS.map((kind, index) => [kind, byKind[index].length])) as ScoreView['counts'],
    findings: byKind.flatMap((all) =>
      all.sort((a, b) => b.to - b.from - (a.to - a.from) || a.from - b.from).slice(0, LISTED_OF_A_KIND),
    ),
    warnings: totals.misfits,
  };
}
