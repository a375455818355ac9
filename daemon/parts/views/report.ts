import { writeFileSync } from 'node:fs';
import { reportAsHtml, type ReportedGroup } from '../../../dashboards/report/report.js';
import { Vocabulary } from '../../../detectors/common/picture/vocabulary.js';
import { say } from '../../base/terminal.js';
import { onFile } from '../../base/text-file.js';
import type { RunReader } from '../store/run-reader.js';
import { verdictPage } from './evidence.js';
import { limitsOfRun } from './limits.js';
import { overviewOf } from './overview.js';
import { timelineOf } from './timeline.js';
import { conditionOf, verdictGroups } from './verdicts.js';

export const MAX_FAILS_DRAWN = 1000;
const MAX_LISTED = 5000;
const INCONCLUSIVE_LISTED_PER_GROUP = 50;

export async function writeReport(reader: RunReader, path: string): Promise<void> {
  const html = await renderReport(reader);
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
    limits: description.columns.some(({ source }) => source === 'detector')
      ? await limitsOfRun(reader, false)
      : undefined,
    anomalies: reader.anomalies('WHERE id IN (SELECT min(id) FROM anomalies GROUP BY name) ORDER BY name'),
  });
}
