import type { VNode } from 'preact';
import type { FlowCoverage } from '../../detectors/watch/flows/coverage.js';
import { count } from './format.js';
import { Badge, Card, Table } from './parts.js';
import type { Overview } from './views.js';
/** Requirements, flows and rule sets, where the run has them. */
export function Coverage({ overview: { requirements, flows, rules } }: { overview: Overview }): VNode {
  const rows = requirements.map(({ id, text, verdict, tests, checked, skipped }) => [
    <span class="mono nowrap">{id}</span>,
    <span class="prose">{text}</span>,
    verdict ? (
      <Badge outcome={verdict} />
    ) : (
      <strong>
        {checked !== undefined
          ? checked > 0
            ? 'no violation so far'
            : 'not exercised'
          : tests.length === 0
            ? 'not covered'
            : 'not run'}
      </strong>
    ),
    checked !== undefined
      ? `checked ${count(checked)} times${skipped ? `, and skipped ${count(skipped)}` : ''}`
      : tests.map(({ test, group, verdict: own }) => (
          <div title={group}>
            {test}: {own ?? 'not run'}
          </div>
        )),
  ]);
  return (
    <>
      {rows.length > 0 && (
        <Card title="Requirements">
          <Table headings={['Id', 'Requirement', 'Verdict', 'Tests']} rows={rows} />
        </Card>
      )}
      {flows.map((flow) => (
        <Flow flow={flow} />
      ))}
      {rules.map(({ name, rules: own }) => (
        <Card title={`Rule set ${name}`}>
          <Table
            headings={['Rule', 'Requirement', '#Fired']}
            rows={own.map((one) => [
              one.rule,
              one.requirements.join(', '),
              one.count > 0 ? count(one.count) : <strong>never</strong>,
            ])}
          />
        </Card>
      ))}
    </>
  );
}

function Flow({ flow: { name, per, traces, rules, edges, uncovered } }: { flow: FlowCoverage }): VNode {
  const used = (items: { count: number }[]): string =>
    `${items.filter((item) => item.count > 0).length} of ${items.length}`;
  const hasProbabilities = rules.some(({ probability }) => probability !== null);
  const rows = rules.map(({ rule, count: uses, observed, probability, differs }) => [
    <span class="mono">{rule}</span>,
    count(uses),
    observed?.toFixed(3) ?? '–',
    ...(hasProbabilities ? [probability ?? ''] : []),
    <strong>{differs ? 'differs from its probability' : uses === 0 ? 'never seen' : ''}</strong>,
  ]);
  const untaken = uncovered.filter((flow) => !rules.some(({ rule }) => rule === flow));
  return (
    <Card title={`Flow ${name}`}>
      <p class="faint">
        {count(traces)} traces, one per {per}, used {used(rules)} rules and {used(edges)} edges.
      </p>
      <Table headings={['Rule', '#Uses', '#Share', ...(hasProbabilities ? ['#Expected'] : []), 'Note']} rows={rows} />
      {untaken.length > 0 && (
        <Table
          headings={['Flows never seen']}
          rows={untaken.slice(0, 100).map((flow) => [<span class="mono">{flow}</span>])}
        />
      )}
    </Card>
  );
}
