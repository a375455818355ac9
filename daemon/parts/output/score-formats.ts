import { clockTime } from '../../../dashboards/views/format.js';
import {
  describeFinding,
  describeRegistration,
  FINDING_TITLES,
  formatMeasure,
  MEASURE_WORDS,
  measuresIn,
  UNIT_MEASURES,
  unitLabel,
} from '../../../dashboards/views/score-words.js';
import { printable } from '../../../decoders/common/encoding.js';
import { formatTime } from '../../../decoders/common/time.js';
import type { ListedFinding, Score } from '../../../detectors/measure/score/score.js';
import { formatTable, grouped, paint, plural } from '../../base/terminal.js';
import { csvLine } from './csv.js';

const LONGEST_LISTED = 3;

type Format = (score: Score, findings: readonly ListedFinding[]) => string;

export const SCORE_FORMATS: Record<string, Format> = { text: asText, json: asJson, csv: asCsv };

function asText(score: Score, findings: readonly ListedFinding[]): string {
  const { truths, tracks, picture, units, exercises = [] } = score;
  const headed = (rows: string[][]): string =>
    formatTable(rows, (cell, row) => (row === 0 ? paint('faint', cell) : cell));
  const measures = measuresIn(picture).map((name) => [
    MEASURE_WORDS[name].title,
    formatMeasure(picture, name),
    MEASURE_WORDS[name].meaning,
  ]);
  const parts = [
    ...exercises.map(({ exercise, picture: own }) => [`exercise ${exercise}`, own] as const),
    ...units.map((unit) => [`unit ${unitLabel(unit)}`, unit] as const),
  ];
  return [
    paint('strong', `${grouped(truths)} aircraft, ${plural(tracks, 'track')}\n`),
    formatTable(measures, (cell, _, column) => (column === 2 ? paint('faint', cell) : cell)),
    headed([
      ['', ...UNIT_MEASURES.map((name) => MEASURE_WORDS[name].title)],
      ...parts.map(([label, own]) => [label, ...UNIT_MEASURES.map((name) => formatMeasure(own, name))]),
    ]),
    units.map((unit) => `${describeRegistration(unit)}\n`).join(''),
    findingsAsText(findings),
  ].join('\n');
}

export function scoreInBrief({ picture }: Score): string {
  return `  ${UNIT_MEASURES.slice(0, -1)
    .map((name) => `${MEASURE_WORDS[name].title} ${formatMeasure(picture, name)}`)
    .join(', ')}\n`;
}

function findingsAsText(findings: readonly ListedFinding[]): string {
  const groups = Object.entries(FINDING_TITLES).map(([kind, title]) => {
    const all = findings.filter((one) => one.kind === kind).sort((a, b) => b.to - b.from - (a.to - a.from));
    const lines = all
      .slice(0, LONGEST_LISTED)
      .map((one) => `  ${clockTime(one.from).slice(0, 8)}  ${printable(describeFinding(one))}\n`);
    const which = all.length <= LONGEST_LISTED ? '' : all[0].to > all[0].from ? ', the longest' : ', the first';
    return all.length > 0 ? `${paint('strong', plural(all.length, title))}${which}\n${lines.join('')}` : '';
  });
  return groups.join('') || 'No dual, gap, spurious track, swap or miscorrelation.\n';
}

function asJson(score: Score, findings: readonly ListedFinding[]): string {
  return `${JSON.stringify({
    ...score,
    units: score.units.map((unit) => ({ ...unit, detail: describeRegistration(unit) })),
    findings: findings.map((one) => ({
      ...one,
      from: formatTime(one.from),
      to: formatTime(one.to),
      detail: describeFinding(one),
    })),
  })}\n`;
}

/** A row for the picture, and one for each exercise and unit. */
function asCsv({ picture, units, exercises = [] }: Score): string {
  const names = measuresIn(picture);
  const rows = [
    ['unit', 'exercise', ...names, 'bias_north', 'bias_east', 'bias_margin', 'latency', 'latency_margin'],
    ...[{ exercise: undefined, picture }, ...exercises].map((one) => [
      'all',
      one.exercise,
      ...names.map((name) => one.picture[name]),
      ...Array<null>(5).fill(null),
    ]),
    ...units.map((one) => [
      one.unit,
      one.exercise,
      ...names.map((name) => one[name]),
      ...[one.bias?.north, one.bias?.east, one.bias_margin, one.latency, one.latency_margin],
    ]),
  ];
  return rows.map((row) => csvLine(row.map((cell) => cell ?? null))).join('');
}
