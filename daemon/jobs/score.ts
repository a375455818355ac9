import { FINDING_KINDS } from '../../detectors/measure/score/findings.js';
import { caveatsOf, obstacleTo } from '../../detectors/measure/score/obstacles.js';
import { type ListedFinding, listFinding, type ScoreSpan, ScoreTotals } from '../../detectors/measure/score/score.js';
import { Scoring } from '../../detectors/measure/score/scoring.js';
import type { LabSetup } from '../base/lab-setup.js';
import { Pipeline } from '../base/pipeline.js';
import { grouped } from '../base/terminal.js';
import { Progress } from '../parts/output/progress.js';
import { openInputs } from '../parts/sources/inputs.js';

const MAX_FINDINGS_OF_A_KIND = 100_000;

interface Scored {
  totals: ScoreTotals;
  findings: ListedFinding[];
  /** Why there is no score. */
  obstacle: string | undefined;
  warnings: string[];
}

/** Scores the picture in recorded inputs. */
export async function score(
  paths: string[],
  setup: LabSetup,
  { every, onSpan }: { every?: number; onSpan?: (span: ScoreSpan) => void } = {},
): Promise<Scored> {
  const totals = new ScoreTotals();
  const findings: ListedFinding[] = [];
  const counts = new Map(FINDING_KINDS.map((kind) => [kind, 0]));
  const scoring = new Scoring({
    every,
    onSpan(span) {
      totals.add(span);
      onSpan?.(span);
    },
    onFinding(finding) {
      const count = (counts.get(finding.kind) ?? 0) + 1;
      counts.set(finding.kind, count);
      if (count <= MAX_FINDINGS_OF_A_KIND) findings.push(listFinding(finding));
    },
  });
  const pipeline = new Pipeline({ ...setup, detectors: [scoring] });
  const progress = new Progress();
  const inputs = openInputs(paths, (_, bytes) => progress.add(bytes.length));
  progress.totalBytes = inputs.totalBytes;
  try {
    for await (const batch of inputs.batches) for (const record of batch) pipeline.push(record);
    pipeline.end();
  } finally {
    progress.end();
  }
  const { truthSources, missed } = pipeline.judge;
  const obstacle = obstacleTo(scoring.exercises, truthSources, totals);
  const caveats = [
    ...caveatsOf(scoring.exercises, truthSources, totals),
    ...(missed > 0 ? ['the capture lost packets, so some gaps and errors may be ours'] : []),
    ...[...counts].flatMap(([kind, count]) =>
      count > MAX_FINDINGS_OF_A_KIND
        ? `of ${grouped(count)} findings of the kind ${kind}, only the first ${grouped(MAX_FINDINGS_OF_A_KIND)} are given`
        : [],
    ),
  ];
  return {
    totals,
    findings: findings.sort((a, b) => a.from - b.from),
    obstacle,
    warnings: [...pipeline.hints, ...pipeline.doubtWarnings.values(), ...(obstacle ? [] : caveats)],
  };
}
