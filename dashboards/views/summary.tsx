import type { VNode } from 'preact';
import type { Outcome } from '../../detectors/common/verdict/verdict.js';
import { count, dateTime, span } from './format.js';
import { Accepted, Badge, Card, Facts, Table, WORST_FIRST } from './parts.js';
import type { Overview } from './views.js';

/** The result in one sentence, and the totals. */
export function Headline({ overview }: { overview: Overview }): VNode {
  const { totals, accepted, messages, firstTime, lastTime, units } = overview;
  const [outcome, text] = resultOf(overview);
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
        {accepted > 0 && <Accepted count={accepted} />}
      </p>
    </section>
  );
}

function resultOf({ result, totals, cells, suspects, doubts, accepted, isLive }: Overview): [Outcome, string] {
  const failed = [...new Set(cells.filter((cell) => cell.fail > cell.accepted).map(({ unit }) => unit))].sort();
  if (failed.length > 4) return ['fail', `${failed.length} units failed`];
  if (failed.length > 0) return ['fail', `${failed.length > 1 ? 'Units' : 'Unit'} ${failed.join(', ')} failed`];
  const clear = accepted > 0 ? 'Every fail is accepted' : 'No unit has failed';
  const suspected = [...new Set(suspects.map(({ unit }) => unit))];
  if (suspected.length > 0)
    return ['inconclusive', `${clear}, but ${suspected.join(', ')} ${suspected.length > 1 ? 'are' : 'is'} suspect`];
  if (totals.pass + accepted === 0) return ['inconclusive', `Nothing ${isLive ? 'is decided yet' : 'was decided'}`];
  if (doubts.some(({ advisory }) => !advisory)) return ['inconclusive', `${clear}, but the dictionary is in doubt`];
  if (result !== 'pass') return ['inconclusive', `${clear}, but too much is undecided`];
  return [accepted > 0 ? 'inconclusive' : 'pass', clear];
}

/** The entries of `--accept`, and what has become of each. */
export function KnownFails({ overview: { acceptances, isLive } }: { overview: Overview }): VNode | null {
  if (acceptances.length === 0) return null;
  const states = {
    used: 'accepted',
    expired: 'expired',
    unused: isLive ? 'matches nothing so far' : 'matches nothing',
  };
  const rows = acceptances.map(({ unit, test, reason, why, until, state, fails }) => [
    <span class="mono">{unit ?? 'any'}</span>,
    <span class="nowrap">{`${test ?? 'any test'}: ${reason ?? 'any reason'}`}</span>,
    <span class="prose">{why}</span>,
    <span class="nowrap">{until}</span>,
    count(fails),
    <span class={`badge ${state === 'used' ? 'neutral' : 'inconclusive'}`}>{states[state]}</span>,
  ]);
  return (
    <Card title="Known fails">
      <Table headings={['Unit', 'Test', 'Why', 'Until', '#Fails', 'State']} rows={rows} />
    </Card>
  );
}

/** Units that loss has excused too often. */
export function Suspects({ overview: { suspects } }: { overview: Overview }): VNode | null {
  if (suspects.length === 0) return null;
  const rows = suspects.map(({ unit, test, reason, detail }) => [
    <span class="mono">{unit}</span>,
    <span class="nowrap">{`${test}: ${reason}`}</span>,
    <span class="prose">{detail}</span>,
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
      <p class="faint">
        {doubts.every(({ advisory }) => advisory)
          ? 'This changes no verdict.'
          : 'A fail that rests on such a field is inconclusive.'}
      </p>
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
