import { isSurveillance, J7_0, J7_2 } from '../../../decoders/wire/jseries/types.js';
import { tn } from '../verdict/wording.js';
import type { Reading } from './reading.js';
import type { Sent } from './recent-messages.js';
import type { Cases, Symptom } from './symptom.js';

/** Several units may well share a fault, so a broken rule is a doubt only where a move explains it. */
const EXPLAINED = { cases: 5, units: 2 };

const RIVAL_REPORTS = 8;

/** Rules that most units seem to break. */
export function conductSymptoms(reading: Reading): Symptom[] {
  const ofReports = (name: string): Symptom['fields'] => reading.fields(isSurveillance, name);
  return [
    {
      fields: ofReports('quality'),
      things: 'takeovers',
      flaw: 'have too low a quality',
      share: 0.15,
      explained: EXPLAINED,
      needsVaryingBit: true,
      observe: observeTakeovers,
    },
    {
      fields: ofReports('simulated'),
      things: 'changes of the simulated flag',
      flaw: 'are followed by no drop',
      share: 0.5,
      explained: { ...EXPLAINED, cases: 3 },
      needsVaryingBit: true,
      mayHide: true,
      observe: observeFlags,
    },
    {
      fields: ofReports('simulated'),
      things: 'updates of tracks',
      flaw: 'flip the simulated flag back again',
      share: 0.03,
      explained: EXPLAINED,
      unexplained: { ...EXPLAINED, cases: 20 },
      observe: observeFlicker,
    },
    {
      fields: reading.fields((type) => type === J7_0, 'action'),
      things: 'J7.0s that answer a correlation',
      flaw: 'are no drop',
      share: 0.5,
      explained: { ...EXPLAINED, cases: 3 },
      observe: observeAnswers,
    },
  ].filter(({ fields }) => fields.length > 0);
}

/** Calls `visit` with each report and the one of its number before it, unless a drop or a long silence lies between. */
function eachPair(
  reading: Reading,
  visit: (track: number, before: Sent, report: Sent, drops: readonly Sent[]) => void,
): void {
  const dropsByTrack = new Map<number, Sent[]>();
  for (const drop of reading.of(J7_0)) {
    const track = reading.vocabulary.droppedTrack(drop);
    if (dropsByTrack.get(track)?.push(drop) === undefined) dropsByTrack.set(track, [drop]);
  }
  for (const [track, reports] of reading.reports) {
    const drops = dropsByTrack.get(track)?.slice(-100) ?? [];
    for (let index = 1; index < reports.length; index++) {
      const before = reports[index - 1];
      const report = reports[index];
      if (report.type !== before.type || report.time - before.time > reading.settings.track_timeout) continue;
      if (drops.length === 0 || !drops.some(({ time }) => time >= before.time && time < report.time))
        visit(track, before, report, drops);
    }
  }
}

/** A unit's first report of a track that others were reporting, against the lowest quality that it can have heard of. */
function observeTakeovers(reading: Reading, cases: Cases): void {
  const { quality_margin, crossing } = reading.settings;
  const counted = new Set<number>();
  eachPair(reading, (track, held, claim, drops) => {
    if (held.unit === claim.unit || counted.size === counted.add(track * 2 ** 15 + claim.unit).size) return;
    const earlier =
      reading.reports
        .get(track)
        ?.filter(({ frame }) => frame < claim.frame)
        .slice(-RIVAL_REPORTS) ?? [];
    const settled = earlier.findLastIndex(({ time }) => time < claim.time - crossing);
    const wasFree = drops.some(({ time }) => time >= earlier[settled]?.time && time <= claim.time);
    if (settled < 0 || wasFree || earlier.some(({ unit }) => unit === claim.unit)) return;
    const { quality } = reading.vocabulary.gauges(claim.type);
    const [from, to] = [Math.min(...earlier.slice(settled).map((report) => quality.read(report))), quality.read(claim)];
    if (!Number.isNaN(from + to))
      cases.note(
        claim.unit,
        to < from + quality_margin && (() => `frame ${claim.frame} takes ${tn(track)} at ${to} from ${from}`),
      );
  });
}

function observeFlags(reading: Reading, cases: Cases): void {
  const { response } = reading.settings;
  eachPair(reading, (track, before, report, drops) => {
    if (!changesFlag(reading, before, report)) return;
    const isDropped = drops.some(
      ({ unit, time }) => unit === report.unit && time >= report.time && time <= report.time + response,
    );
    cases.note(report.unit, !isDropped && (() => `that of ${tn(track)} changes in frame ${report.frame}`));
  });
}

function observeFlicker(reading: Reading, cases: Cases): void {
  const changed = new Set<number>();
  eachPair(reading, (track, before, report) => {
    if (before.unit !== report.unit) return;
    const isAgain = changesFlag(reading, before, report) && changed.size === changed.add(track).size;
    cases.note(report.unit, isAgain && (() => `that of ${tn(track)} in frame ${report.frame}`));
  });
}

function changesFlag({ vocabulary }: Reading, before: Sent, report: Sent): boolean {
  const { simulated } = vocabulary.gauges(report.type);
  return before.unit === report.unit && Math.abs(simulated.read(before) - simulated.read(report)) > 0;
}

function observeAnswers(reading: Reading, cases: Cases): void {
  const { vocabulary, settings } = reading;
  const asked = new Map(reading.of(J7_2).map((request) => [vocabulary.correlation(request)?.dropped, request.time]));
  for (const answer of reading.of(J7_0)) {
    const track = vocabulary.gauges(J7_0).tn.read(answer);
    const delay = answer.time - (asked.get(track) ?? NaN);
    if (delay >= 0 && delay <= settings.response)
      cases.note(
        answer.unit,
        Number.isNaN(vocabulary.droppedTrack(answer)) && (() => `frame ${answer.frame}, for ${tn(track)}`),
      );
  }
}
