import { Pipeline } from '../../daemon/base/pipeline.js';
import { labDictionary } from '../../decoders/text/dictionary/lab.js';
import { encodeEntity } from '../../decoders/wire/dis/entity.js';
import { parseSettings } from '../../detectors/common/settings/settings.js';
import { StateFeed } from '../../detectors/common/truth/aircraft.js';
import { obstacleTo } from '../../detectors/measure/score/obstacles.js';
import { listFinding, ScoreTotals } from '../../detectors/measure/score/score.js';
import { Scoring } from '../../detectors/measure/score/scoring.js';
import { wire, withFrames } from './traffic.js';

export function entityPackets(aircraft, from, until, ids = {}) {
  const builder = wire(3000);
  return [...new StateFeed(aircraft, from, ids).takeDue(until)].map((state) =>
    builder.udp(state.time, encodeEntity(state)),
  );
}

export function scoreOf(records, settings = {}) {
  const [totals, findings] = [new ScoreTotals(), []];
  const scoring = new Scoring({
    onSpan: (span) => totals.add(span),
    onFinding: (one) => findings.push(listFinding(one)),
  });
  const pipeline = new Pipeline({
    dictionary: labDictionary(),
    settings: parseSettings(settings),
    detectors: [scoring],
  });
  for (const record of withFrames(records)) pipeline.push(record);
  pipeline.end();
  const obstacle = obstacleTo(scoring.exercises, pipeline.judge.truthSources, totals);
  return { ...totals.score, findings, obstacle, anomalies: pipeline.tally.anomalyCounts };
}
