import { writeFileSync } from 'node:fs';
import { reportAsHtml } from '../../../dashboards/report/report.js';
import { Vocabulary } from '../../../detectors/picture/vocabulary.js';
import { say } from '../../base/terminal.js';
import { onFile } from '../../base/text-file.js';
import type { RunReader } from '../store/run-reader.js';
import { verdictPage } from './evidence.js';
import { overviewOf } from './overview.js';

export const MAX_FAILS_DRAWN = 1000;
const MAX_LISTED = 5000;

export function writeReport(reader: RunReader, path: string): void {
  const html = renderReport(reader);
  onFile(path, () => writeFileSync(path, html));
  say(`report: ${path}`);
}

function renderReport(reader: RunReader): string {
  const { description } = reader;
  const vocabulary = new Vocabulary(reader.dictionary);
  const fails = reader.verdicts(`WHERE verdict = 'fail' ORDER BY time, number LIMIT ${MAX_FAILS_DRAWN + MAX_LISTED}`);
  const inconclusive = reader.verdicts(`WHERE verdict = 'inconclusive' ORDER BY time, number LIMIT ${MAX_LISTED}`);
  return reportAsHtml({
    overview: overviewOf(reader, false),
    fails: fails.slice(0, MAX_FAILS_DRAWN).map((verdict) => verdictPage(reader, verdict, vocabulary, description)),
    listed: [...fails.slice(MAX_FAILS_DRAWN), ...inconclusive],
    anomalies: reader.anomalies('WHERE id IN (SELECT min(id) FROM anomalies GROUP BY name) ORDER BY name'),
  });
}
