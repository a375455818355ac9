import type { VNode } from 'preact';
import type { Bracket } from '../../detectors/measure/limits/bracket.js';
import type { Limit } from '../../detectors/measure/limits/measurements.js';
import { clockTime, count } from './format.js';
import { amountOf, describeBracket, describeSpread, flagsOf, LIMIT_WORDS, NOT_REQUIRED } from './limit-words.js';
import { Card, Empty } from './parts.js';
import type { LimitDot, LimitsView } from './views.js';

const [WIDTH, HEIGHT, EDGE] = [280, 84, 8];
const ROWS = { acted: 26, declined: 52 };
const MOST_UNITS = 24;

/** For each unit, each episode as a dot against the limit that is set. */
export function Limits({ limits: { set, units, cutAt } }: { limits: LimitsView }): VNode {
  const shown = units.filter((unit) => unit.response ?? Object.values(unit.dots).some((dots) => dots.length > 0));
  return (
    <Card title="Measured limits">
      {shown.length === 0 && <Empty>No unit has correlated or taken over a track, so no limit shows.</Empty>}
      {shown.slice(0, MOST_UNITS).map((unit) => (
        <div class="group">
          <h3 class="mono">{unit.unit}</h3>
          <div class="dot-plots">
            {(Object.keys(LIMIT_WORDS) as Limit[]).map((limit) => (
              <DotPlot
                title={LIMIT_WORDS[limit].title}
                found={describeBracket(limit, unit[limit])}
                dots={unit.dots[limit].map((dot) => ({ ...dot, text: describeDot(limit, dot) }))}
                limit={set[limit]}
                bracket={unit[limit]}
                format={(value) => amountOf(limit, Math.round(value))}
              />
            ))}
            <DotPlot
              title="response"
              found={describeSpread(unit.response).replace(/,.*/, '')}
              dots={unit.responses.map((value) => ({ value, acted: true, text: `${value} s` }))}
              limit={set.response}
              bracket={null}
              format={(value) => `${Number(value.toPrecision(2))} s`}
            />
          </div>
          <p class="mono faint">{flagsOf(unit.settings)}</p>
        </div>
      ))}
      <p class="faint">
        ● it acted, ○ it did not. The line is the setting, and the band is where the unit's own limit lies.{' '}
        {NOT_REQUIRED}
        {cutAt !== undefined && ` This is from ${count(cutAt)} packets; jverdict measure reads all.`}
        {shown.length > MOST_UNITS && ` ${shown.length - MOST_UNITS} more units are in the output of jverdict measure.`}
      </p>
    </Card>
  );
}

function describeDot(limit: Limit, { value, margin, acted, tracks, time, frame }: LimitDot): string {
  const amount = `${amountOf(limit, value)}${margin > 0 ? ` ± ${amountOf(limit, margin)}` : ''}`;
  return `${LIMIT_WORDS[limit][acted ? 'acted' : 'declined']} at ${amount}: ${tracks.join(' and ')}, frame ${frame}, ${clockTime(time)}`;
}

interface PlotProps {
  title: string;
  found: string;
  dots: { value: number; acted: boolean; text: string }[];
  limit: number;
  bracket: Bracket | null;
  format: (value: number) => string;
}

function DotPlot({ title, found, dots, limit, bracket, format }: PlotProps): VNode {
  const acted = dots.filter((dot) => dot.acted).map(({ value }) => value);
  // Dots that lie far out are drawn at the edge, or the limit would be lost in a corner.
  const most =
    Math.max(3 * limit, 1.2 * (bracket?.high ?? bracket?.low ?? 0), acted[Math.floor(acted.length * 0.95)] ?? 0) || 1;
  const place = (value: number): number =>
    Math.round(EDGE + (WIDTH - 2 * EDGE) * Math.min(1, Math.max(0, value / most)));
  const [from, to] = [place(bracket?.low ?? 0), place(bracket?.high ?? most)];
  return (
    <figure>
      <figcaption>
        <span class="faint">{title}</span> {found}
      </figcaption>
      <svg
        class="dot-plot"
        viewBox={`0 0 ${WIDTH} ${HEIGHT}`}
        role="img"
        aria-label={`${title}: ${found}, against ${format(limit)}`}
      >
        {bracket && <rect x={from - 1} width={to - from + 2} y="10" height="56" />}
        <path class="base" d={`M${EDGE} 66H${WIDTH - EDGE}`} />
        <path class="set" d={`M${place(limit)} 6V70`} />
        {dots.map(({ value, acted: did, text }, index) => (
          <circle
            class={did ? 'acted' : undefined}
            cx={place(value)}
            cy={ROWS[did ? 'acted' : 'declined'] + ((index * 7) % 17) - 8}
            r="2.5"
          >
            <title>{text}</title>
          </circle>
        ))}
        <text class="faint" x={Math.max(place(limit), 40)} y="82" text-anchor="middle">
          set: {format(limit)}
        </text>
        <text class="faint" x={WIDTH - EDGE} y="82" text-anchor="end">
          {format(most)}
        </text>
      </svg>
    </figure>
  );
}
