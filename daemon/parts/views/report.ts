import { writeFileSync } from 'node:fs';
import { reportAsHtml, type ReportedGroup, scoreAsHtml } from '../../../dashboards/report/report.js';
import { Vocabulary } from '../../../detectors/common/picture/vocabulary.js';
import type { ListedFinding, ScoreSpan } from '../../../detectors/measure/score/score.js';
import { say } from '../../base/terminal.js';
import { onFile } from '../../base/text-file.js';
import type { RunReader } from '../store/run-reader.js';
import { verdictPage } from './evidence.js';
import { limitsOfRun } from './limits.js';
import { overviewOf } from './overview.js';
import { scoreOfRun, scoreView } from './score.js';
import { timelineOf } from './timeline.js';
import { conditionOf, verdictGroups } from './verdicts.js';

export const MAX_FAILS_DRAWN = 1000;
const MAX_LISTED = 5000;
const INCONCLUSIVE_LISTED_PER_GROUP = 50;

export async function writeReport(reader: RunReader, path: string): Promise<void> {
  save(path, await renderReport(reader));
}

export function writeScoreReport(
  path: string,
  subject: string,
  scored: { spans: ScoreSpan[]; findings: ListedFinding[]; warnings: string[] },
): void {
  const { spans, findings, warnings } = scored;
  const stretch = { from: spans[0].time, to: spans[spans.length - 1].time };
  save(path, scoreAsHtml(subject, { ...scoreView(spans, stretch, findings), warnings }));
}

function save(path: string, html: string): void {
  onFile(path, () => writeFileSync(path, html));
  say(`report: ${path}`);
}

async function renderReport(reader: RunReader): Promise<string> {
  const { description } = reader;
  const vocabulary = new Vocabulary(reader.dictionary);
  let [drawn, listed] = [0, 0];
  const groups = verdictGroups(reader, {}).map((group): ReportedGroup => {
    const { unit, test, source, verdict, reason, first } = group;
    const shown = verdict === 'fail' ? first.slice(0, MAX_FAILS_DRAWN - drawn) : [];
    const [condition, ...values] = conditionOf({ unit, test, source, verdict, reason });
    const room = Math.min(MAX_LISTED - listed, verdict === 'fail' ? MAX_LISTED / 4 : INCONCLUSIVE_LISTED_PER_GROUP);
    const rest = reader.verdicts(
      `WHERE ${condition} ORDER BY time, number LIMIT ? OFFSET ?`,
      ...values,
      room,
      first.length,
    );
    drawn += shown.length;
    listed += rest.length;
    return { ...group, pages: shown.map((one) => verdictPage(reader, one, vocabulary, description)), rest };
  });
  return reportAsHtml({
    overview: overviewOf(reader, false),
    timeline: timelineOf(reader),
    groups,
    score: scoreOfRun(reader),
    limits: description.columns.some(({ source }) => source === 'detector')
      ? await limitsOfRun(reader, false)
      : undefined,
    anomalies: reader.anomalies('WHERE id IN (SELECT min(id) FROM anomalies GROUP BY name) ORDER BY name'),
  });
}
