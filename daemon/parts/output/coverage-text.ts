import { printable } from '../../../decoders/common/encoding.js';
import type { FlowCoverage } from '../../../detectors/watch/flows/coverage.js';
import type { RequirementCoverage } from '../../../detectors/common/verdict/coverage.js';
import { formatTable, grouped, paint, plural } from '../../base/terminal.js';
import type { RuleCoverage } from '../../../detectors/watch/rule-sets/detector.js';

const MAX_UNCOVERED_SHOWN = 30;

export function requirementsAsText(requirements: readonly RequirementCoverage[]): string {
  if (requirements.length === 0) return '';
  const rows = requirements.map(({ id, verdict, tests, checked, skipped }) => {
    if (checked !== undefined) {
      const counts = `${plural(checked, 'check')}${skipped ? `, ${grouped(skipped)} skipped` : ''}`;
      return [id, verdict === 'fail' ? 'FAIL' : (verdict ?? 'not exercised'), counts];
    }
    const covering = tests.map((test) => `${test.test}: ${test.verdict ?? 'not run'}`).join(', ');
    return [id, verdict === 'fail' ? 'FAIL' : (verdict ?? (tests.length === 0 ? 'NOT COVERED' : 'not run')), covering];
  });
  return formatTable([['requirement', 'verdict', 'tests'], ...rows], (cell, row, column) => {
    return row === 0
      ? paint('strong', cell)
      : column === 1
        ? paint(requirements[row - 1].verdict ?? 'inconclusive', cell)
        : cell;
  });
}

export function flowCoverageAsText({ name, traces, rules, edges, uncovered }: FlowCoverage): string {
  const used = (items: { count: number }[]): string =>
    `${items.filter(({ count }) => count > 0).length} of ${items.length}`;
  const title = `flow ${printable(name)}: ${plural(traces, 'trace')} used ${used(rules)} rules and ${used(edges)} edges`;
  const rows = rules.map(({ rule, count, observed, probability, differs }) => {
    return [
      '',
      rule,
      String(count),
      observed?.toFixed(3) ?? '-',
      probability === null ? '' : `[${probability}]`,
      differs ? 'DIFFERS' : '',
    ];
  });
  const more = uncovered.length > MAX_UNCOVERED_SHOWN ? [`and ${uncovered.length - MAX_UNCOVERED_SHOWN} more`] : [];
  const never = [...uncovered.slice(0, MAX_UNCOVERED_SHOWN), ...more].map(
    (flow) => `  never seen: ${printable(flow)}\n`,
  );
  return `${paint('strong', title)}\n${formatTable([['', 'rule', 'uses', 'share'], ...rows])}${never.join('')}`;
}

export function ruleCoverageAsText({ name, rules }: RuleCoverage): string {
  const title = `rule set ${printable(name)}: ${rules.filter(({ count }) => count > 0).length} of ${plural(rules.length, 'rule')} fired`;
  const rows = rules.map(({ rule, count }) => ['', rule, count > 0 ? grouped(count) : 'never']);
  return rules.length > 0 ? `${paint('strong', title)}\n${formatTable([['', 'rule', 'fired'], ...rows])}` : '';
}
