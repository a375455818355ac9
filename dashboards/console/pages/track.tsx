import type { VNode } from 'preact';
import { clockTime, count, dateTime, span } from '../../views/format.js';
import { Card, Empty, Table } from '../../views/parts.js';
import { trackAddress } from '../../views/track-links.js';
import type { LifeView } from '../../views/views.js';
import { useResource } from '../api.js';
import { Waiting } from '../notice.js';
import { addressOf, navigate } from '../router.js';
import { colourOfHolding, FieldPlot, PathPlot } from './track-plots.js';
import { VerdictTable } from './verdicts.js';

const WHOLE_RUN = { from: null, to: null };

function clock(time: number): string {
  return clockTime(time).slice(0, 8);
}

export function TrackPage({ track, query }: { track: string; query: URLSearchParams }): VNode {
  const choice = { ...WHOLE_RUN, time: query.get('time'), field: query.get('field') };
  const { data: life, error } = useResource<LifeView>(addressOf(`/api/tracks/${track}`, choice), { follows: false });
  if (!life) return <Waiting error={error} />;
  const { from, to, holdings, correlations, verdicts } = life;
  const numbers = [...new Set([life.track, ...holdings.map((holding) => holding.track)])];
  const link = (number: string, time: number): VNode => (
    <a class="mono" href={trackAddress(number, time)}>
      {number}
    </a>
  );
  return (
    <>
      <section class={`headline ${verdicts.some(({ verdict }) => verdict === 'fail') ? 'fail' : 'neutral'}`}>
        <div>
          <h1>
            Track {life.track}
            {numbers.length > 1 && <span class="faint">, also {numbers.slice(1).join(', ')}</span>}
          </h1>
          <p>
            For {span(to - from)} from {dateTime(from)}
            {life.isCut && '. It has more numbers or messages than are shown.'}
          </p>
        </div>
        <div class="tools">
          <a
            class="button"
            href={addressOf('/map', { ...WHOLE_RUN, time: Math.round((from + to) / 2), track: numbers.join() })}
          >
            On the map
          </a>
          <a class="button" href={addressOf('/messages', { from, to, filter: `track in (${numbers.join(', ')})` })}>
            In the log
          </a>
        </div>
      </section>
      {life.lives.length > 1 && <Lives life={life} />}
      <Card title="Who held it">
        <Table
          headings={['Number', 'Unit', 'From (UTC)', 'To', '#Reports', 'Then', '']}
          rows={holdings.map((holding, index) => [
            link(holding.track, holding.from),
            <span class="mono">{holding.unit}</span>,
            clock(holding.from),
            clock(holding.to),
            count(holding.reports),
            <span class="nowrap">{holding.ending}</span>,
            <svg class="tenure" viewBox="0 0 100 4" preserveAspectRatio="none" aria-hidden="true">
              <rect
                x={(99 * (holding.from - from)) / (to - from || 1)}
                width={1 + (99 * (holding.to - holding.from)) / (to - from || 1)}
                height="4"
                fill={colourOfHolding(index)}
              />
            </svg>,
          ])}
        />
      </Card>
      <div class="life">
        <Card title="Path">
          <PathPlot holdings={holdings} />
        </Card>
        <Card title="A field over time">
          <select
            aria-label="Field"
            value={life.field?.name}
            onChange={({ currentTarget }) =>
              navigate(addressOf(`/tracks/${track}`, { ...choice, field: currentTarget.value }), true)
            }
          >
            {life.fields.map((name) => (
              <option value={name}>{name}</option>
            ))}
          </select>
          <FieldPlot life={life} />
        </Card>
      </div>
      {correlations.length > 0 && (
        <Card title="Correlations">
          <Table
            headings={['Time (UTC)', 'Asked by', 'Retained', 'Dropped']}
            rows={correlations.map(({ id, time, unit, retained, dropped }) => [
              <a href={`/messages/${id}`}>{clockTime(time)}</a>,
              <span class="mono">{unit}</span>,
              link(retained, time),
              link(dropped, time),
            ])}
          />
        </Card>
      )}
      <Card title="Verdicts">
        {verdicts.length > 0 ? <VerdictTable verdicts={verdicts} /> : <Empty>No verdict names it.</Empty>}
      </Card>
    </>
  );
}

function Lives({ life: { track, lives, chosen } }: { life: LifeView }): VNode {
  return (
    <Card title={`The number ${track} had ${lives.length} lives`}>
      <div class="tools">
        {lives.map(({ from, to, units, exercise }, index) => (
          <a class="button" href={trackAddress(track, from)} aria-current={index === chosen ? 'page' : undefined}>
            {clock(from)} to {clock(to)}
            {units.length > 0 && `, by ${units.join(', ')}`}
            {exercise !== undefined && ` (DIS exercise ${exercise})`}
          </a>
        ))}
      </div>
    </Card>
  );
}
