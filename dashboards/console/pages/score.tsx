import type { VNode } from 'preact';
import type { ListedFinding } from '../../../detectors/measure/score/score.js';
import { Empty } from '../../views/parts.js';
import { ScoreCards } from '../../views/score.js';
import type { ScoreView } from '../../views/views.js';
import { useResource } from '../api.js';
import { Waiting } from '../notice.js';
import { addressOf } from '../router.js';

/** The log is shown from this long before a finding until as long after it. */
const AROUND = 30e6;

export function ScorePage(): VNode {
  const { data: score, error } = useResource<ScoreView>(addressOf('/api/score'));
  if (!score) return <Waiting error={error} />;
  return score.series.length > 0 ? (
    <ScoreCards score={score} linksOf={linksOf} />
  ) : (
    <Empty>
      There is nothing to score here. That takes tracks and ground truth at the same time: capture the simulation's DIS
      Entity State PDUs too, or give a table with --truth.
    </Empty>
  );
}

function linksOf({ truth, tracks, from, to, exercise }: ListedFinding): VNode {
  const time = Math.round((from + to) / 2);
  const around = { from: from - AROUND, to: to + AROUND };
  return (
    <span class="nowrap">
      <a href={addressOf('/map', { time, track: tracks.join(), aircraft: truth, exercise })}>Map</a>{' '}
      {tracks.length > 0 && (
        <a href={addressOf('/messages', { ...around, filter: `track in (${tracks.join(', ')})` })}>Messages</a>
      )}
    </span>
  );
}
