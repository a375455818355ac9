import { printable } from '../../../decoders/common/encoding.js';
import { formatTime } from '../../../decoders/common/time.js';
import type { Standing } from '../../../detectors/common/verdict/standing.js';
import type { Outcome, Suspect, Verdict } from '../../../detectors/common/verdict/verdict.js';
import { describeSuspect } from '../../../detectors/common/verdict/wording.js';
import { allColumns, labelOf } from '../../base/columns.js';
import { formatTable, grouped, paint, plural } from '../../base/terminal.js';
import { flowCoverageAsText, requirementsAsText, ruleCoverageAsText } from './coverage-text.js';
import { type Results, totalOf } from './results.js';

const MAX_INCONCLUSIVE_SHOWN = 20;
/** The unit of a test's verdict when none was named or heard. */
const NOBODY = '00000';
const MAX_TESTS_ACROSS = 5;
const WORDS: Record<Outcome, string> = { fail: 'FAIL', inconclusive: 'inconclusive', pass: 'pass' };

export function* resultsAsText(results: Results): Generator<string> {
  let separator = '';
  for (const section of sectionsOf(results)) {
    if (section === '') continue;
    yield separator + section;
    separator = '\n';
  }
}

function* sectionsOf(results: Results): Generator<string> {
  yield grid(results);
  const inconclusive: Verdict[] = [];
  for (const verdict of results.verdicts) {
    if (verdict.verdict === 'fail') yield describeVerdict(verdict);
    if (verdict.verdict === 'inconclusive' && inconclusive.length < MAX_INCONCLUSIVE_SHOWN) inconclusive.push(verdict);
  }
  yield* results.suspects.map(suspectAsText);
  yield* inconclusive.map(describeVerdict);
  const hidden = totalOf(results.standings.all).inconclusive - inconclusive.length;
  if (hidden > 0) yield `${hidden} more are inconclusive; --format json lists them all.\n`;
  yield requirementsAsText(results.requirements ?? []);
  yield* (results.flows ?? []).map(flowCoverageAsText);
  yield* (results.rules ?? []).map(ruleCoverageAsText);
  yield anomalies(results);
  yield summary(results);
}

export function describeVerdict(verdict: Verdict): string {
  const step = verdict.step === undefined ? '' : ` at "${verdict.step}"`;
  const who = verdict.unit === NOBODY && verdict.reason === 'no-contact' ? 'no unit' : `unit ${verdict.unit}`;
  const title = `${who}  ${labelOf(verdict)}${verdict.reason ? `: ${verdict.reason}` : ''}${step}`;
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

function grid({ columns, units, standings }: Results): string {
  const { all } = standings;
  const tests = allColumns(columns, all);
  const rows = [...new Set([...units, ...all.map(({ unit }) => unit)])].sort();
  if (rows.length === 0 || tests.length === 0) return '';
  const table: (string | Standing | undefined)[][] = [
    ['unit', ...tests.map(labelOf)],
    ...rows.map((unit) => [
      unit === NOBODY && !units.includes(unit) ? 'none' : unit,
      ...tests.map((test) => standings.of(unit, test)),
    ]),
  ];
  // Many tests and few units read better the other way round.
  const isTurned = tests.length > MAX_TESTS_ACROSS && tests.length > rows.length;
  const shown = isTurned ? table[0].map((_, column) => table.map((row) => row[column])) : table;
  const texts = shown.map((row) => row.map((cell) => (typeof cell === 'object' ? describeCell(cell) : (cell ?? '-'))));
  return formatTable(texts, (text, row, column) => {
    const cell = shown[row][column];
    return paint(typeof cell === 'string' ? 'strong' : (cell?.verdict ?? 'faint'), text);
  });
}

/** Its standing comes first. */
function describeCell(standing: Standing): string {
  const { verdict, accepted } = standing;
  const outcomes = [verdict, ...(Object.keys(WORDS) as Outcome[]).filter((outcome) => outcome !== verdict)];
  const counts = outcomes
    .filter((outcome) => standing[outcome] > 0)
    .map((outcome) => `${standing[outcome]} ${WORDS[outcome]}${outcome === 'fail' ? ofAccepted(accepted) : ''}`);
  return (standing[verdict] > 0 ? counts : ['in doubt', ...counts]).join(', ');
}

function ofAccepted(accepted: number): string {
  return accepted > 0 ? ` (${accepted} accepted)` : '';
}

function anomalies({ tally }: Results): string {
  if (tally.anomalies.size === 0) return '';
  const rows = [...tally.anomalies].map(([name, { count, first }]) => {
    const frames = first.map(({ frame }) => frame).join(', ') + (count > first.length ? ', …' : '');
    return [name, String(count), frames, first[0].detail];
  });
  return formatTable([['anomaly', 'count', 'frames', 'the first'], ...rows.sort()], (cell, row) =>
    row === 0 ? paint('strong', cell) : cell,
  );
}

function summary({ packets, foreignPackets, tally, standings, suspects }: Results): string {
  const { pass, fail, inconclusive, accepted } = totalOf(standings.all);
  const foreign = foreignPackets > 0 ? ` (${grouped(foreignPackets)} of other traffic)` : '';
  const suspected = suspects.length > 0 ? `, ${plural(suspects.length, 'suspect')}` : '';
  const outcome = `${pass} pass, ${fail} fail${ofAccepted(accepted)}, ${inconclusive} inconclusive${suspected}${pass + fail === 0 ? '. Nothing was decided' : ''}`;
  return `${plural(packets, 'packet')}${foreign}, ${plural(tally.messages, 'message')}: ${outcome}.\n`;
}
