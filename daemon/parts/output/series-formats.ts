import { seriesAsHtml } from '../../../dashboards/report/series.js';
import type { SeriesView } from '../../../dashboards/views/views.js';
import { formatTime } from '../../../decoders/common/time.js';
import { csvLine } from './csv.js';
import { verdictAsJson } from './results-formats.js';

const UNEXERCISED = 'not exercised';
const RUN_KEYS = [
  'name',
  'result',
  'totals',
  'packets',
  'messages',
  'missed',
  'losses',
  'inputs',
  'packetsSha256',
  'dictionary',
  'settings',
  'version',
] as const;

export const SERIES_FORMATS: Record<string, (series: SeriesView) => string> = {
  html: seriesAsHtml,
  csv: seriesAsCsv,
  json: seriesAsJson,
};

function seriesAsCsv({ runs, requirements, unexercised }: SeriesView): string {
  const rows = [
    ['requirement', 'text', 'unit', 'verdict', ...runs.map(({ name }) => name), 'note'],
    ...requirements.map((row) => [
      ...[row.id, row.text, row.unit, row.verdict],
      ...runs.map(({ name }) => row.runs[name] ?? UNEXERCISED),
      [row.accepted && 'accepted', row.changed && 'its text differs between the runs'].filter(Boolean).join(', '),
    ]),
    ...unexercised.map(({ id, text }) => [id, text, '', UNEXERCISED, ...runs.map(() => UNEXERCISED), '']),
  ];
  return rows.map(csvLine).join('');
}

function seriesAsJson({ runs, open, ...rest }: SeriesView): string {
  const brief = runs.map((run) => ({
    ...Object.fromEntries(RUN_KEYS.map((key) => [key, run[key]])),
    from: formatTime(run.firstTime),
    to: formatTime(run.lastTime),
  }));
  const fails = open.map(({ run, count, page }) => ({ run, count, ...verdictAsJson(page.verdict) }));
  return `${JSON.stringify({ runs: brief, ...rest, open: fails })}\n`;
}
