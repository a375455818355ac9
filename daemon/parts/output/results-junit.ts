import { formatTime } from '../../../decoders/common/time.js';
import { escapeXml } from '../../../decoders/common/xml-escape.js';
import type { Standing } from '../../../detectors/common/verdict/standing.js';
import type { Verdict } from '../../../detectors/common/verdict/verdict.js';
import { describeSuspect } from '../../../detectors/common/verdict/wording.js';
import { allColumns, type Column, labelOf } from '../../base/columns.js';
import { type Results, totalOf } from './results.js';

/** A suite for each test and a case for each verdict; an inconclusive or accepted one is skipped, each unit's standing is a property, and a suspect is its suite's stderr. */
export function* resultsAsJunit({ columns, verdicts, standings, suspects }: Results): Generator<string> {
  const { all } = standings;
  yield `<?xml version="1.0" encoding="UTF-8"?>\n<testsuites name="jverdict" ${totals(all, false)}>\n`;
  for (const column of allColumns(columns, all)) {
    const own = all.filter((standing) => isOf(column, standing));
    const properties = own.map(({ unit, verdict }) => `<property name="unit ${unit}" value="${verdict}"/>`);
    const suspected = suspects.filter(({ test }) => test === column.test && column.source === 'detector');
    const note = suspected.map((suspect) => escapeXml(`Suspect: ${describeSuspect(suspect)}`)).join('\n');
    yield `  <testsuite name="${escapeXml(labelOf(column))}" ${totals(own, true)}>\n`;
    if (own.length > 0) yield `    <properties>${properties.join('')}</properties>\n`;
    yield* testCases(verdicts.of(column));
    yield `${note && `    <system-err>${note}</system-err>\n`}  </testsuite>\n`;
  }
  yield '</testsuites>\n';
}

function isOf({ test, source }: Column, other: Column): boolean {
  return other.test === test && other.source === source;
}

function totals(standings: Standing[], isSuite: boolean): string {
  const { pass, fail, inconclusive, accepted } = totalOf(standings);
  // Jenkins' schema allows this on a suite only.
  const skipped = isSuite ? ` skipped="${inconclusive + accepted}"` : '';
  return `tests="${pass + fail + inconclusive}" failures="${fail - accepted}" errors="0"${skipped}`;
}

/** GitLab shows one case of each name, so a name that comes again is numbered. */
function* testCases(verdicts: Iterable<Verdict>): Generator<string> {
  const uses = new Map<string, number>();
  let time = NaN;
  for (const verdict of verdicts) {
    if (verdict.time !== time) uses.clear();
    time = verdict.time;
    const name = `unit ${verdict.unit} ${verdict.tracks.join(' ')} at ${formatTime(time)}`;
    const use = (uses.get(name) ?? 0) + 1;
    uses.set(name, use);
    yield testCase(verdict, escapeXml(use > 1 ? `${name} (${use})` : name));
  }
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
