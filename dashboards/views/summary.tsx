import type { VNode } from 'preact';
import type { FlowCoverage } from '../../detectors/flows/coverage.js';
import { count, dateTime, span } from './format.js';
import { Badge, Card, Facts, Table, WORST_FIRST } from './parts.js';
import type { CellView, Overview } from './views.js';

/** The result in one sentence, and the totals. */
export function Headline({ overview }: { overview: Overview }): VNode {
  const { totals, cells, messages, firstTime, lastTime, units } = overview;
  const failed = [...new Set(cells.filter(({ fail }) => fail > 0).map(({ unit }) => unit))].sort();
  const named =
    failed.length > 4 ? `${failed.length} units` : `${failed.length > 1 ? 'Units' : 'Unit'} ${failed.join(', ')}`;
  const suspected = [...new Set(overview.suspects.map(({ unit }) => unit))];
  const outcome =
    failed.length > 0
      ? 'fail'
      : totals.pass > 0 && suspected.length + overview.doubts.length === 0
        ? 'pass'
        : 'inconclusive';
  const text = {
    fail: `${named} failed`,
    pass: 'No unit has failed',
    inconclusive:
      suspected.length > 0
        ? `No unit has failed, but ${suspected.join(', ')} ${suspected.length > 1 ? 'are' : 'is'} suspect`
        : totals.pass > 0
          ? 'No unit has failed, but the dictionary is in doubt'
          : `Nothing ${overview.isLive ? 'is decided yet' : 'was decided'}`,
  }[outcome];
  return (
    <section class={`headline ${outcome}`}>
      <div>
        <h1>{text}</h1>
        <p>
          {count(messages)} messages from {units.length} {units.length === 1 ? 'unit' : 'units'}
          {messages > 0 && `, over ${span(Math.max(0, lastTime - firstTime))} from ${dateTime(firstTime)}`}
        </p>
      </div>
      <p class="totals">
        {WORST_FIRST.map((name) => (
          <Badge outcome={name} count={totals[name]} />
        ))}
      </p>
    </section>
  );
}

/** Units that loss has excused too often. */
export function Suspects({ overview: { suspects } }: { overview: Overview }): VNode | null {
  if (suspects.length === 0) return null;
  const rows = suspects.map(({ unit, test, reason, detail }) => [
    <span class="mono">{unit}</span>,
    `${test}: ${reason}`,
    detail,
  ]);
  return (
    <Card title="Suspects">
      <Table headings={['Unit', 'Test', 'Why']} rows={rows} />
      <p class="faint">A suspect is no fail. A capture with less loss would decide it.</p>
    </Card>
  );
}

/** What the traffic shows to be wrong with the dictionary. */
export function Doubts({ overview: { doubts, dictionary } }: { overview: Overview }): VNode | null {
  if (doubts.length === 0) return null;
  return (
    <Card title={`The dictionary ${dictionary.name} is in doubt`} class="evidence inconclusive">
      {[...new Set(doubts.map(({ detail }) => detail))].map((detail) => (
        <p>{detail}</p>
      ))}
      <p class="faint">A fail that rests on such a field is inconclusive.</p>
    </Card>
  );
}

/** Units × tests. `linkOf` gives the address of a cell's evidence, if it has any. */
export function Grid({
  overview,
  linkOf,
}: {
  overview: Overview;
  linkOf: (cell: CellView) => string | undefined;
}): VNode {
  const { columns, cells } = overview;
  const names = new Map(overview.units.map(({ unit, name }) => [unit, name]));
  const units = [...new Set([...names.keys(), ...cells.map(({ unit }) => unit)])].sort();
  const byKey = new Map(cells.map((cell) => [`${cell.unit}/${cell.source}/${cell.test}`, cell]));
  const content = (cell: CellView | undefined, label: string): VNode => {
    if (!cell)
      return (
        <span class="none" title="no episode">
          –
        </span>
      );
    const outcomes = WORST_FIRST.filter((outcome) => cell[outcome] > 0);
    const badges = outcomes.map((outcome) => <Badge outcome={outcome} count={cell[outcome]} />);
    const description = `unit ${cell.unit}, ${label}: ${outcomes.map((outcome) => `${cell[outcome]} ${outcome}`).join(', ')}`;
    return linkOf(cell) ? (
      <a class="cell" href={linkOf(cell)} aria-label={description}>
        {badges}
      </a>
    ) : (
      <span class="cell">{badges}</span>
    );
  };
  return (
    <div class="scroll">
      <table class="grid">
        <thead>
          <tr>
            <th scope="col">Unit</th>
            {columns.map(({ label, rule }) => (
              <th scope="col" title={rule}>
                {label}
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          {units.map((unit) => (
            <tr key={unit}>
              <th scope="row">
                <span class="mono">{unit}</span> <span class="faint">{names.get(unit)}</span>
              </th>
              {columns.map(({ test, source, label }) => (
                <td>{content(byKey.get(`${unit}/${source}/${test}`), label)}</td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
    </div>
  );
}

/** Requirements and flows, where the run has them. */
export function Coverage({ overview: { requirements, flows } }: { overview: Overview }): VNode {
  const rows = requirements.map(({ id, text, verdict, tests, checked }) => [
    <span class="mono nowrap">{id}</span>,
    text,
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
      ? `checked ${count(checked)} times`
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

export function Provenance({ overview: { inputs, dictionary, settings, packets } }: { overview: Overview }): VNode {
  const hashed = (name: string, sha256?: string): VNode => (
    <>
      {name}
      {sha256 && <div class="mono faint hash">SHA-256 {sha256}</div>}
    </>
  );
  return (
    <Card title="Input and settings">
      <Facts
        facts={[
          ...inputs.map(({ name, sha256 }): [string, VNode] => ['Input', hashed(name, sha256)]),
          ['Packets', count(packets)],
          ['Dictionary', hashed(dictionary.notice ?? dictionary.name, dictionary.sha256)],
          [
            'Settings',
            Object.entries(settings).map(([name, value]) => (
              <span class="chip">
                {name} {value}
              </span>
            )),
          ],
        ]}
      />
    </Card>
  );
}
