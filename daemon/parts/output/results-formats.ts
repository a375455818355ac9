import { formatTime } from '../../../decoders/common/time.js';
import { escapeXml } from '../../../decoders/common/xml-escape.js';
import type { Verdict } from '../../../detectors/verdict/verdict.js';
import { describeSuspect } from '../../../detectors/verdict/wording.js';
import { allColumns, labelOf } from '../../base/columns.js';
import { countAccepted, countOutcomes } from '../../base/verdict-log.js';
import { inPieces } from './pieces.js';
import { matrixAsCsv, verdictsAsCsv } from './results-csv.js';
import { resultsAsText } from './results-text.js';
import { type ListedResults, type Results, withList } from './results.js';

/** Each gives its text in pieces, so that a long one need not be in memory at once. */
export const RESULT_FORMATS: Record<string, (results: Results) => Iterable<string>> = {
  text: (results) => [resultsAsText(withList(results))],
  json: (results) => inPieces(resultsAsJson(results)),
  csv: ({ verdicts }) => inPieces(verdictsAsCsv(verdicts)),
  matrix: (results) => inPieces(matrixAsCsv(results)),
  junit: (results) => [resultsAsJunit(withList(results))],
};

type VerdictJson = Omit<Verdict, 'id' | 'revised' | 'time' | 'deadline'> & { time: string; deadline?: string };

export function verdictAsJson(given: Verdict): VerdictJson {
  const { test, verdict, reason, unit, tracks, time, frames, detail, source, deadline, step, requirements, ranges } =
    given;
  const times = {
    time: formatTime(time),
    frames,
    detail,
    source,
    deadline: deadline === undefined ? undefined : formatTime(deadline),
  };
  return {
    test,
    verdict,
    reason,
    unit,
    tracks,
    ...times,
    step,
    requirements,
    ranges,
    alleged: given.alleged,
    measure: given.measure,
    exercise: given.exercise,
    accepted: given.accepted,
  };
}

function* resultsAsJson({
  packets,
  tally,
  verdicts,
  standings,
  missed,
  suspects,
  doubts,
  requirements,
  checks,
  acceptances,
  flows,
}: Results): Generator<string> {
  const inside = (value: object): string => JSON.stringify(value).slice(1, -1);
  yield `{${inside({ packets, messages: tally.messages, anomalies: tally.anomalyCounts })},"verdicts":[`;
  let separator = '';
  for (const verdict of verdicts) {
    yield separator + JSON.stringify(verdictAsJson(verdict));
    separator = ',';
  }
  yield `],${inside({ standings: standings.all, missed, suspects, doubts, requirements, checks, acceptances, flows })}}\n`;
}

/** A suite for each test and a case for each verdict; an inconclusive or accepted one is skipped, each unit's standing is a property, and a suspect is its suite's stderr. */
function resultsAsJunit({ columns, verdicts, standings, suspects }: ListedResults): string {
  const totals = (some: Verdict[], isSuite = true): string => {
    const { fail, inconclusive } = countOutcomes(some);
    const accepted = countAccepted(some);
    // Jenkins' schema allows this on a suite only.
    const skipped = ` skipped="${inconclusive + accepted}"`;
    return `tests="${some.length}" failures="${fail - accepted}" errors="0"${isSuite ? skipped : ''}`;
  };
  const { all } = standings;
  const suites = allColumns(columns, verdicts).map((column) => {
    const own = verdicts.filter(({ test, source }) => test === column.test && source === column.source);
    const suspected = suspects.filter(({ test }) => test === column.test && column.source === 'detector');
    const note = suspected.map((suspect) => escapeXml(`Suspect: ${describeSuspect(suspect)}`)).join('\n');
    const properties = all
      .filter(({ test, source }) => test === column.test && source === column.source)
      .map(({ unit, verdict }) => `<property name="unit ${unit}" value="${verdict}"/>`);
    const head = properties.length > 0 ? `    <properties>${properties.join('')}</properties>\n` : '';
    const body = head + testCases(own) + (note && `    <system-err>${note}</system-err>\n`);
    return `  <testsuite name="${escapeXml(labelOf(column))}" ${totals(own)}>\n${body}  </testsuite>\n`;
  });
  return `<?xml version="1.0" encoding="UTF-8"?>\n<testsuites name="jverdict" ${totals(verdicts, false)}>\n${suites.join('')}</testsuites>\n`;
}

/** GitLab shows one case of each name, so a name that comes again is numbered. */
function testCases(verdicts: Verdict[]): string {
  const uses = new Map<string, number>();
  const cases = verdicts.map((verdict) => {
    const name = `unit ${verdict.unit} ${verdict.tracks.join(' ')} at ${formatTime(verdict.time)}`;
    const use = (uses.get(name) ?? 0) + 1;
    uses.set(name, use);
    return testCase(verdict, escapeXml(use > 1 ? `${name} (${use})` : name));
  });
  return cases.join('');
}

function testCase(verdict: Verdict, name: string): string {
  const evidence = escapeXml(`${verdict.detail} Frames: ${verdict.frames.join(', ') || 'none'}.`);
  const reason = escapeXml(verdict.reason ?? '');
  const body = {
    pass: `<system-out>${evidence}</system-out>`,
    fail: `<failure type="${reason}" message="${reason}: ${escapeXml(verdict.detail)}">${evidence}</failure>`,
    inconclusive: `<skipped message="${reason}: ${evidence}"/>`,
    accepted: `<skipped message="accepted fail (${escapeXml(verdict.accepted ?? '')}): ${reason}: ${evidence}"/>`,
  }[verdict.accepted === undefined ? verdict.verdict : 'accepted'];
  return `    <testcase classname="${escapeXml(labelOf(verdict))}" name="${name}">${body}</testcase>\n`;
}
