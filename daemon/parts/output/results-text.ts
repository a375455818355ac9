import { printable } from '../../../decoders/common/encoding.js';
import { formatTime } from '../../../decoders/common/time.js';
import type { Standing } from '../../../detectors/common/verdict/standing.js';
import type { Outcome, Suspect, Verdict } from '../../../detectors/common/verdict/verdict.js';
import { describeSuspect } from '../../../detectors/common/verdict/wording.js';
import { allColumns, labelOf } from '../../base/columns.js';
import { fitted, formatTable, grouped, paint, plural } from '../../base/terminal.js';
import { flowCoverageAsText, requirementsAsText, ruleCoverageAsText } from './coverage-text.js';
import { type Results, totalOf } from './results.js';
import { failsAsText, groupVerdicts, inconclusiveCounts } from './verdict-groups.js';

/** `width` is that of a terminal, on which verdicts are grouped unless `all` are wanted. */
export interface Layout {
  all?: boolean;
  width?: number;
}

const MAX_INCONCLUSIVE_SHOWN = 20;
/** The unit of a test's verdict when none was named or heard. */
const NOBODY = '00000';
const MAX_TESTS_ACROSS = 5;
const WORDS: Record<Outcome, string> = { fail: 'FAIL', inconclusive: 'inconclusive', pass: 'pass' };

export function resultsAsText(results: Results, { all = false, width }: Layout = {}): Generator<string> {
  return spaced(width === undefined || all ? listed(results, all, width) : groupedFor(results, width));
}

function* spaced(sections: Iterable<string>): Generator<string> {
  let separator = '';
  for (const section of sections) {
    if (section === '') continue;
    yield separator + section;
    separator = '\n';
  }
}

function* listed(results: Results, isAll: boolean, width: number | undefined): Generator<string> {
  yield grid(results, width);
  const inconclusive: Verdict[] = [];
  for (const verdict of results.verdicts.withoutPasses) {
    if (verdict.verdict === 'fail') yield describeVerdict(verdict);
    const hasRoom = isAll || inconclusive.length < MAX_INCONCLUSIVE_SHOWN;
    if (verdict.verdict === 'inconclusive' && hasRoom) inconclusive.push(verdict);
  }
  yield* results.suspects.map(suspectAsText);
  yield* inconclusive.map(describeVerdict);
  const hidden = totalOf(results.standings.all).inconclusive - inconclusive.length;
  if (hidden > 0) yield `${hidden} more are inconclusive; --format json lists them all.\n`;
  yield* coverage(results);
  yield summary(results);
}

/** A terminal shows its last lines, so the grid and the summary come last. */
function* groupedFor(results: Results, width: number): Generator<string> {
  const groups = groupVerdicts(results.verdicts.withoutPasses);
  const sections = [
    ...groups.flatMap((group) => (group.first[0].verdict === 'fail' ? failsAsText(group) : [])),
    ...results.suspects.map(suspectAsText),
    inconclusiveCounts(groups),
    ...coverage(results),
    groups.some(({ count, first }) => count > first.length || first[0].verdict !== 'fail')
      ? paint('faint', '--all lists every verdict that is no pass, and --report FILE.html draws the evidence.') + '\n'
      : '',
    grid(results, width),
    summary(results),
  ];
  for (const section of sections) yield fitted(section, width);
}

function* coverage(results: Results): Generator<string> {
  yield requirementsAsText(results.requirements ?? []);
  yield* (results.flows ?? []).map(flowCoverageAsText);
  yield* (results.rules ?? []).map(ruleCoverageAsText);
  yield anomalies(results);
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

function grid({ columns, units, standings }: Results, width = Infinity): string {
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
  const widths = texts[0].map((_, column) => Math.max(...texts.map((row) => printable(row[column]).length)));
  const blocks = blocksWithin(widths, width).map((block) =>
    formatTable(
      texts.map((row) => block.map((column) => row[column])),
      (text, row, place) => {
        const cell = shown[row][block[place]];
        return paint(typeof cell === 'string' ? 'strong' : (cell?.verdict ?? 'faint'), text);
      },
    ),
  );
  return blocks.join('\n');
}

/** Parts the columns into tables that fit, each led by the first. */
function blocksWithin(widths: number[], width: number): number[][] {
  const blocks: number[][] = [];
  let used = Infinity;
  for (let column = 1; column < widths.length; column++) {
    if (blocks.length === 0 || used + 2 + widths[column] > width) {
      blocks.push([0]);
      used = widths[0];
    }
    blocks[blocks.length - 1].push(column);
    used += 2 + widths[column];
  }
  return blocks;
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
