import { printable } from '../../../decoders/common/encoding.js';
import { formatTime } from '../../../decoders/common/time.js';
import { type Outcome, type Suspect, type Verdict, worstOf } from '../../../detectors/verdict/verdict.js';
import { describeSuspect } from '../../../detectors/verdict/wording.js';
import { allColumns, labelOf } from '../../base/columns.js';
import { formatTable, grouped, paint, plural } from '../../base/terminal.js';
import { countAccepted, countOutcomes } from '../../base/verdict-log.js';
import { flowCoverageAsText, requirementsAsText } from './coverage-text.js';
import type { ListedResults } from './results.js';

const MAX_INCONCLUSIVE_SHOWN = 20;
const MAX_TESTS_ACROSS = 5;
const WORDS: Record<Outcome, string> = { fail: 'FAIL', inconclusive: 'inconclusive', pass: 'pass' };

export function resultsAsText(results: ListedResults): string {
  const inconclusive = results.verdicts.filter(({ verdict }) => verdict === 'inconclusive');
  const hidden = inconclusive.length - MAX_INCONCLUSIVE_SHOWN;
  return [
    grid(results),
    ...results.verdicts.filter(({ verdict }) => verdict === 'fail').map(describeVerdict),
    ...results.suspects.map(suspectAsText),
    ...inconclusive.slice(0, MAX_INCONCLUSIVE_SHOWN).map(describeVerdict),
    hidden > 0 ? `${hidden} more are inconclusive; --format json lists them all.\n` : '',
    requirementsAsText(results.requirements ?? []),
    ...(results.flows ?? []).map(flowCoverageAsText),
    anomalies(results),
    summary(results),
  ]
    .filter((section) => section !== '')
    .join('\n');
}

export function describeVerdict(verdict: Verdict): string {
  const step = verdict.step === undefined ? '' : ` at "${verdict.step}"`;
  const title = `unit ${verdict.unit}  ${labelOf(verdict)}${verdict.reason ? `: ${verdict.reason}` : ''}${step}`;
  const frames = verdict.frames.length > 0 ? `frames ${verdict.frames.join(', ')}  ` : '';
  const exercise = verdict.exercise === undefined ? '' : `  DIS exercise ${verdict.exercise}`;
  return [
    `${paint(verdict.verdict, verdict.verdict.toUpperCase())}  ${paint('strong', printable(title))}`,
    printable(verdict.detail),
    ...(verdict.accepted === undefined ? [] : [paint('inconclusive', `Accepted: ${printable(verdict.accepted)}`)]),
    `${paint('faint', frames + formatTime(verdict.time).replace(/\d{6}Z/, 'Z') + exercise)}\n`,
  ].join('\n      ');
}

function suspectAsText(suspect: Suspect): string {
  const title = paint('strong', `unit ${suspect.unit}  ${suspect.test}: ${suspect.reason}`);
  return `${paint('inconclusive', 'SUSPECT')}  ${title}\n      ${describeSuspect(suspect)}\n`;
}

function grid({ columns, units, verdicts }: ListedResults): string {
  const tests = allColumns(columns, verdicts);
  const rows = [...new Set([...units, ...verdicts.map(({ unit }) => unit)])].sort();
  if (rows.length === 0 || tests.length === 0) return '';
  const cells = new Map<string, Verdict[]>();
  for (const verdict of verdicts) {
    const key = `${verdict.unit}/${verdict.source}/${verdict.test}`;
    if (cells.get(key)?.push(verdict) === undefined) cells.set(key, [verdict]);
  }
  const table = [
    ['unit', ...tests.map(labelOf)],
    ...rows.map((unit) => [
      unit,
      ...tests.map(({ test, source }) => describeCell(cells.get(`${unit}/${source}/${test}`) ?? [])),
    ]),
  ];
  // Many tests and few units read better the other way round.
  const isTurned = tests.length > MAX_TESTS_ACROSS && tests.length > rows.length;
  const shown = isTurned ? table[0].map((_, column) => table.map((row) => row[column])) : table;
  return formatTable(shown, (cell, row, column) => {
    const outcome = worstOf((Object.keys(WORDS) as Outcome[]).filter((name) => cell.includes(WORDS[name])));
    return paint(row === 0 || column === 0 ? 'strong' : (outcome ?? 'faint'), cell);
  });
}

function describeCell(verdicts: Verdict[]): string {
  const counts = countOutcomes(verdicts);
  const parts = (Object.keys(WORDS) as Outcome[]).filter((outcome) => counts[outcome] > 0);
  return (
    parts
      .map((outcome) => `${counts[outcome]} ${WORDS[outcome]}${outcome === 'fail' ? acceptedAmong(verdicts) : ''}`)
      .join(', ') || '-'
  );
}

function acceptedAmong(verdicts: Verdict[]): string {
  const accepted = countAccepted(verdicts);
  return accepted > 0 ? ` (${accepted} accepted)` : '';
}

function anomalies({ tally }: ListedResults): string {
  if (tally.anomalies.size === 0) return '';
  const rows = [...tally.anomalies].map(([name, { count, first }]) => {
    const frames = first.map(({ frame }) => frame).join(', ') + (count > first.length ? ', …' : '');
    return [name, String(count), frames, first[0].detail];
  });
  return formatTable([['anomaly', 'count', 'frames', 'the first'], ...rows.sort()], (cell, row) =>
    row === 0 ? paint('strong', cell) : cell,
  );
}

function summary({ packets, foreignPackets, tally, verdicts, suspects }: ListedResults): string {
  const { pass, fail, inconclusive } = countOutcomes(verdicts);
  const foreign = foreignPackets > 0 ? ` (${grouped(foreignPackets)} of other traffic)` : '';
  const suspected = suspects.length > 0 ? `, ${plural(suspects.length, 'suspect')}` : '';
  const outcome = `${pass} pass, ${fail} fail${acceptedAmong(verdicts)}, ${inconclusive} inconclusive${suspected}${pass + fail === 0 ? '. Nothing was decided' : ''}`;
  return `${plural(packets, 'packet')}${foreign}, ${plural(tally.messages, 'message')}: ${outcome}.\n`;
}
