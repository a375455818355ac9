import type { ComponentChildren, VNode } from 'preact';
import type { ListedFinding } from '../../detectors/measure/score/score.js';
import { clockTime, count } from './format.js';
import { Card, Empty, Table } from './parts.js';
import {
  describeFinding,
  describeRegistration,
  FINDING_TITLES,
  formatMeasure,
  MEASURE_WORDS,
  measuresIn,
  UNIT_MEASURES,
  unitLabel,
} from './score-words.js';
import type { ScoreView } from './views.js';
import { WithTracks } from './track-links.js';

const [WIDTH, HEIGHT, TOP, BOTTOM] = [280, 84, 14, 68];
/** The range that each plot shows at least. */
const PLOTTED = {
  completeness: [0, 1],
  ambiguity: [1, 1.1],
  spuriousness: [0, 0.1],
  position_accuracy: [0, 100],
} as const;

interface Props {
  score: ScoreView;
  /** Where a finding leads. */
  linksOf?: (finding: ListedFinding) => ComponentChildren;
}

export function ScoreCards({ score, linksOf }: Props): VNode {
  const { picture, units, exercises = [], warnings } = score;
  const parts = [
    ...exercises.map(({ exercise, picture: own }) => [`exercise ${exercise}`, own] as const),
    ...units.map((unit) => [unitLabel(unit), unit] as const),
  ];
  const others = measuresIn(picture).filter((name) => !(name in PLOTTED));
  return (
    <>
      <Card title="The picture against ground truth">
        {warnings.map((warning) => (
          <p>
            <span class="badge inconclusive">Take care</span> {warning}.
          </p>
        ))}
        <div class="dot-plots">
          {(Object.keys(PLOTTED) as (keyof typeof PLOTTED)[]).map((name) => (
            <Series name={name} score={score} />
          ))}
        </div>
        <p>
          {others.map((name) => (
            <span class="chip" title={MEASURE_WORDS[name].meaning}>
              <span class="faint">{MEASURE_WORDS[name].title}</span> {formatMeasure(picture, name)}
            </span>
          ))}
        </p>
      </Card>
      <Card title="Each unit's own tracks">
        {units.map((unit) => (
          <p>{describeRegistration(unit)}.</p>
        ))}
        <Table
          headings={['Unit', ...UNIT_MEASURES.map((name) => `#${MEASURE_WORDS[name].title}`)]}
          rows={parts.map(([label, own]) => [
            <span class="mono">{label}</span>,
            ...UNIT_MEASURES.map((name) => formatMeasure(own, name)),
          ])}
        />
      </Card>
      <Findings score={score} linksOf={linksOf} />
    </>
  );
}

function Series({ name, score: { series, picture } }: { name: keyof typeof PLOTTED; score: ScoreView }): VNode {
  const words = MEASURE_WORDS[name];
  const points = series.flatMap(({ time, [name]: value }) => (value === null ? [] : { time, value }));
  const [from, to] = [series[0].time, series[series.length - 1].time];
  const [least, most] = [PLOTTED[name][0], Math.max(PLOTTED[name][1], ...points.map(({ value }) => value))];
  const path = points.map(({ time, value }) => {
    const [x, y] = [(time - from) / (to - from || 1), (value - least) / (most - least)];
    return `${(2 + (WIDTH - 4) * x).toFixed(1)} ${(BOTTOM - (BOTTOM - TOP - 2) * y).toFixed(1)}`;
  });
  return (
    <figure>
      <figcaption>
        {words.title} <strong>{formatMeasure(picture, name)}</strong>
        <br />
        <span class="faint">{words.meaning}</span>
      </figcaption>
      <svg class="dot-plot" viewBox={`0 0 ${WIDTH} ${HEIGHT}`} role="img" aria-label={`${words.title} over time`}>
        <path class="base" d={`M0 ${BOTTOM}H${WIDTH}M0 ${TOP + 2}H${WIDTH}`} />
        {path.length > 0 && <path class="series" d={`M${path.join('L')}h0`} />}
        <text class="faint" y={TOP - 2}>
          {words.format(most)}
        </text>
        <text class="faint" y={HEIGHT - 2}>
          {clockTime(from).slice(0, 8)}
        </text>
        <text class="faint" x={WIDTH} y={HEIGHT - 2} text-anchor="end">
          {clockTime(to).slice(0, 8)} UTC
        </text>
      </svg>
    </figure>
  );
}

function Findings({ score: { findings, counts }, linksOf }: Props): VNode {
  const kinds = (Object.keys(FINDING_TITLES) as ListedFinding['kind'][]).filter((kind) => counts[kind] > 0);
  return (
    <Card title="Findings">
      {kinds.length === 0 && <Empty>No dual, gap, spurious track, swap or miscorrelation.</Empty>}
      {kinds.map((kind, index) => {
        const listed = findings.filter((one) => one.kind === kind);
        const rows = listed.map((one) => [
          <span class="mono">{clockTime(one.from).slice(0, 8)}</span>,
          <span class="prose">
            <WithTracks text={describeFinding(one)} tracks={one.tracks} time={one.from} />
          </span>,
          linksOf?.(one),
        ]);
        return (
          <details open={index === 0}>
            <summary>
              {count(counts[kind])} {FINDING_TITLES[kind]}
              {counts[kind] > 1 && 's'}
            </summary>
            <Table headings={['From (UTC)', 'What', '']} rows={rows} />
            {counts[kind] > listed.length && <Empty>The rest are in the output of jverdict score --format json.</Empty>}
          </details>
        );
      })}
    </Card>
  );
}
