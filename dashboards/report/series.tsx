import type { ComponentChildren, VNode } from 'preact';
import type { Outcome } from '../../detectors/common/verdict/verdict.js';
import { count, dateTime, span } from '../views/format.js';
import { LimitPlot } from '../views/limit-plot.js';
import { Accepted, Badge, Facts, Table, WORST_FIRST } from '../views/parts.js';
import { SequenceDiagram } from '../views/sequence-diagram.js';
import type { SeriesRun, SeriesView } from '../views/views.js';
import { pageAsHtml } from './page.js';

const SIGNERS = ['Tested by', 'Reviewed by', 'Approved by'];
/** More runs than this leave no room across a page for their names. */
const ROOMY_RUNS = 5;

export function seriesAsHtml(series: SeriesView): string {
  const title = series.about.title || 'Test report';
  const content = (
    <article class="signed">
      <Cover series={series} title={title} />
      <Results series={series} />
      <Unexercised series={series} />
      <OpenFails series={series} />
      <AcceptedFails series={series} />
      <Missed runs={series.runs} />
      <Repetition series={series} />
      <Section title="Signatures" class="signatures">
        {(series.about.signatures ?? SIGNERS).map((role) => (
          <div>
            <strong>{role}</strong>
            <span>Name</span>
            <span>Signature</span>
            <span>Date</span>
          </div>
        ))}
      </Section>
    </article>
  );
  return pageAsHtml('report', title, content);
}

function Section(props: { title: string; class?: string; children: ComponentChildren }): VNode {
  return (
    <section class={props.class}>
      <h2>{props.title}</h2>
      {props.children}
    </section>
  );
}

function Cover({ series, title }: { series: SeriesView; title: string }): VNode {
  const { about, runs, requirements, result } = series;
  const days = [
    ...new Set(
      runs
        .flatMap((run) => (run.packets > 0 ? [run.firstTime, run.lastTime] : []))
        .map((time) => dateTime(time).slice(0, 10)),
    ),
  ].sort();
  const { system, build, tester, place, dates = [...new Set([days.at(0), days.at(-1)])].join(' to ') } = about;
  const facts = Object.entries({ System: system, Build: build, Tester: tester, Place: place, Dates: dates }).filter(
    ([, text]) => text,
  );
  const total = (outcome: Outcome): number => requirements.filter(({ verdict }) => verdict === outcome).length;
  return (
    <header class="cover">
      <h1>{title}</h1>
      <Facts facts={facts} />
      <section class={`headline ${result}`}>
        <div>
          <h2>Conclusion: {conclusionOf(series)}</h2>
          {reservationsOf(series).map((text) => (
            <p>{text}</p>
          ))}
        </div>
        <p class="totals">
          {WORST_FIRST.map((outcome) => (
            <Badge outcome={outcome} count={total(outcome)} />
          ))}
        </p>
      </section>
      {about.notes && <p class="notes">{about.notes}</p>}
      <Table
        headings={['#No.', 'Run', 'From', 'For', '#Messages', 'Result']}
        rows={runs.map((run, index) => [
          index + 1,
          run.name,
          run.packets > 0 ? dateTime(run.firstTime) : '',
          span(Math.max(0, run.lastTime - run.firstTime)),
          count(run.messages),
          <Badge outcome={run.result} />,
        ])}
      />
      <p class="faint">
        The counts are of requirements for each unit. Each stands as the latest run that decided it. jverdict judges by
        the rules and layouts that it was given, and certifies nothing against MIL-STD-6016.
      </p>
    </header>
  );
}

function conclusionOf({ result, requirements }: SeriesView): string {
  const failed = [
    ...new Set(requirements.flatMap((row) => (row.verdict === 'fail' && !row.accepted ? row.unit : []))),
  ].sort();
  if (failed.length > 4) return `${failed.length} units fail`;
  if (failed.length > 0) return failed.length > 1 ? `units ${failed.join(', ')} fail` : `unit ${failed[0]} fails`;
  if (result === 'inconclusive') return 'nothing was decided';
  return requirements.some(({ accepted }) => accepted) ? 'every fail is accepted' : 'no fail is open';
}

function reservationsOf({ requirements, unexercised, changed, accepted, runs }: SeriesView): string[] {
  const some = (number: number, one: string, many: string): string =>
    number === 0 ? '' : `${count(number)} ${number === 1 ? one : many}.`;
  const cleared = requirements.filter((row) => row.verdict === 'pass' && Object.values(row.runs).includes('fail'));
  return [
    some(unexercised.length, 'requirement was never exercised', 'requirements were never exercised'),
    some(cleared.length, 'pass follows a fail in an earlier run', 'passes follow a fail in an earlier run'),
    some(accepted.length, 'kind of fail is accepted', 'kinds of fail are accepted'),
    changed.length > 0 ? `${changed.map(({ id }) => id).join(', ')} did not say the same in every run.` : '',
    new Set(runs.map(({ settings }) => JSON.stringify(settings))).size > 1
      ? 'The runs were judged with different settings.'
      : '',
    ...runs.flatMap(({ name, suspects }) => suspects.map(({ detail }) => `In ${name}: ${detail}`)),
    ...runs.flatMap(({ name, doubts }) =>
      doubts.some(({ advisory }) => !advisory) ? `In ${name} the dictionary is in doubt.` : [],
    ),
  ].filter(Boolean);
}

function Results({ series: { runs, requirements, changed } }: { series: SeriesView }): VNode {
  const isRoomy = runs.length <= ROOMY_RUNS && runs.every(({ name }) => name.length <= 12);
  return (
    <Section title="Requirements by run">
      <table class="by-run">
        <thead>
          <tr>
            <th scope="col">Unit</th>
            <th scope="col">Verdict</th>
            {runs.map(({ name }, index) => (
              <th scope="col" title={name}>
                {isRoomy ? name : index + 1}
              </th>
            ))}
          </tr>
        </thead>
        {requirements.map((row, index) => (
          <tbody>
            {(requirements[index - 1] as typeof row | undefined)?.id !== row.id && (
              <tr class="requirement">
                <th scope="rowgroup" colSpan={runs.length + 2}>
                  {row.id} {row.changed && <span class="badge inconclusive">text differs</span>}{' '}
                  <span class="faint">{row.text}</span>
                </th>
              </tr>
            )}
            <tr>
              <td class="mono">{row.unit}</td>
              <td class="nowrap">
                <Badge outcome={row.verdict} /> {row.accepted && <Accepted />}
              </td>
              {runs.map(({ name }) => {
                const outcome = row.runs[name];
                return <td class="run">{outcome ? <Badge outcome={outcome} /> : <span class="none">–</span>}</td>;
              })}
            </tr>
          </tbody>
        ))}
      </table>
      <p class="faint">✓ pass, ✕ fail, ? inconclusive, – not exercised in that run.</p>
      {changed.length > 0 && (
        <Table
          headings={['Text differs', 'In', 'It said']}
          rows={changed.flatMap(({ id, texts }) => texts.map(({ text, runs: names }) => [id, names.join(', '), text]))}
        />
      )}
    </Section>
  );
}

function Unexercised({ series: { unexercised } }: { series: SeriesView }): VNode {
  return (
    <Section title="Never exercised">
      {unexercised.length === 0 ? (
        <p>Every requirement was exercised in some run.</p>
      ) : (
        <Table
          headings={['Requirement', 'Text']}
          rows={unexercised.map(({ id, text }) => [<span class="nowrap">{id}</span>, text])}
        />
      )}
    </Section>
  );
}

function OpenFails({ series: { open } }: { series: SeriesView }): VNode {
  return (
    <Section title="Open fails">
      {open.length === 0 && <p>None.</p>}
      {open.map(({ run, count: times, page }) => (
        <div class="card evidence fail">
          <h3>
            Unit {page.verdict.unit} · {page.label}
            <span class="reason">{page.verdict.reason}</span>
          </h3>
          <p>{page.verdict.detail}</p>
          <p class="faint">
            {times > 1 ? `The first of ${count(times)}` : 'Once'} in {run}, at {dateTime(page.verdict.time)}.
          </p>
          {page.messages.length > 0 ? (
            <SequenceDiagram page={page} />
          ) : (
            page.verdict.measure && <LimitPlot measure={page.verdict.measure} />
          )}
        </div>
      ))}
    </Section>
  );
}

function AcceptedFails({ series: { accepted } }: { series: SeriesView }): VNode {
  const rows = accepted.map(({ unit, test, reason, run, count: times, why }) => [
    unit,
    `${test}: ${reason}`,
    run,
    count(times),
    why,
  ]);
  return (
    <Section title="Accepted fails">
      {rows.length === 0 ? (
        <p>None.</p>
      ) : (
        <Table headings={['Unit', 'Test', 'Run', '#Fails', 'Why it is accepted']} rows={rows} />
      )}
    </Section>
  );
}

function Missed({ runs }: { runs: SeriesRun[] }): VNode {
  const rows = runs.map(({ name, missed, losses, totals }) => [
    name,
    missed === null ? 'an unknown number' : missed === 0 ? 'none known' : `at most ${count(missed)}`,
    Object.entries(losses)
      .map(([kind, times]) => `${kind} (${count(times)})`)
      .join(', ') || '–',
    count(totals.inconclusive),
  ]);
  return (
    <Section title="What the monitor missed">
      <Table headings={['Run', 'Messages missed', 'Shown by', '#Inconclusive verdicts']} rows={rows} />
    </Section>
  );
}

function Repetition({ series: { runs, version } }: { series: SeriesView }): VNode {
  const hashed = (name: string, sha256?: string): VNode => (
    <>
      {name} {sha256 && <div class="mono faint hash">SHA-256 {sha256}</div>}
    </>
  );
  const settingsOf = ({ settings }: SeriesRun): string =>
    Object.entries(settings)
      .map((pair) => pair.join(' '))
      .join(', ');
  return (
    <Section title="To repeat it">
      <p>This report was written by jverdict {version}. Running jverdict check on a run gives its verdicts again.</p>
      {runs.map((run) => {
        const alike = runs.find((other) => settingsOf(other) === settingsOf(run));
        const { packetsSha256, inputs, dictionary } = run;
        const facts: [string, ComponentChildren][] = [
          ...inputs.map(({ name, sha256 }): [string, VNode] => ['Input', hashed(name, sha256)]),
          ['Dictionary', hashed(dictionary.notice ?? dictionary.name, dictionary.sha256)],
          ['Settings', alike === run ? settingsOf(run) : `as in ${alike?.name}`],
          ['Judged by', run.version ? `jverdict ${run.version}` : 'an earlier release'],
        ];
        if (packetsSha256) facts.unshift(['Packet files', hashed(`${count(run.packets)} packets`, packetsSha256)]);
        return (
          <div class="whole">
            <h3>{run.name}</h3>
            <Facts facts={facts} />
          </div>
        );
      })}
    </Section>
  );
}
