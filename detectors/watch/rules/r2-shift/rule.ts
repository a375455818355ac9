import { hadNoRight, isNewcomer, wasNew } from './premises.js';
import { skippedReport } from '../../../common/knowledge/missed-reports.js';
import { type Allegation, withHindsight } from '../../../common/verdict/premise.js';
import type { Court, Detector, Watcher } from '../../../common/judge/detector.js';
import { outranks } from '../../../common/picture/picture.js';
import type { Track } from '../../../common/picture/track.js';
import { limitOf } from '../../../common/settings/settings.js';
import { Episode } from '../../../common/verdict/episode.js';
import type { Finding } from '../../../common/verdict/verdict.js';
import { sentence, tn, unit } from '../../../common/verdict/wording.js';
import { StandingFault } from '../common/standing-fault.js';

export const r2Shift: Detector = {
  name: 'r2-shift',
  rule: "A unit may take over another unit's track only with a quality that is higher by the quality margin.",
  needs: ['quality', 'drops'],
  watch(court: Court): Watcher {
    /** Tracks that are reported without the right to, and the unit that had it then. */
    const faults = new WeakMap<Track, { fault: StandingFault; against: number }>();
    return {
      reported(track) {
        // A lost drop makes any start of a track look like a claim.
        if (track.reports <= 2 && track.firstTime === track.lastTime) court.countOccasion(track.unit, 'quality-margin');
      },
      claimed(challenger, holder) {
        const isRefused = outranks(challenger.last, holder.last, court.settings) === false;
        const pause = challenger.lastTime - challenger.previousTime;
        const isStanding =
          isRefused &&
          (pause < 2 * court.knowledge.patience(challenger.unit) || faults.get(challenger)?.fault.isClosed);
        const standing = (isStanding && faults.get(challenger)) || { fault: new StandingFault(), against: holder.unit };
        if (isRefused) faults.set(challenger, standing);
        else faults.delete(challenger);
        const { fault, against } = standing;
        // A standing fault shows anew only once the holder has gone on too. If what we missed had made the challenger
        // the holder, a later holder needs the margin over it.
        const isRightful = (): boolean | undefined =>
          holder.unit === against || outranks(holder.last, challenger.previous, court.settings);
        const isNews = fault.isNew || (holder.lastTime > challenger.previousTime && isRightful());
        if (fault.isOpen && isNews) court.open(new ShiftEpisode(challenger, holder, fault, court));
      },
    };
  },
};

/** One unit's claim to another's track. The two reports decide it, unless the unit can have had another picture. */
class ShiftEpisode extends Episode {
  constructor(challenger: Track, holder: Track, fault: StandingFault, court: Court) {
    super(r2Shift.name);
    const [claim, held] = [challenger.last, holder.last];
    const { number } = challenger;
    const isFirst = challenger.firstTime === claim.time;
    const about = {
      test: this.name,
      source: 'detector' as const,
      unit: challenger.unit,
      tracks: [number],
      time: claim.time,
      frames: [held.frame, claim.frame],
    };
    const took = `${unit(challenger.unit)} reported ${tn(number)}, held by ${unit(holder.unit)}`;
    const qualities = `${took} at quality ${held.quality}, with quality ${claim.quality}`;
    const isEarned = outranks(claim, held, court.settings);

    if (isEarned === undefined) {
      const detail = sentence(`${took}, but a quality is not stated`);
      this.conclude({ ...about, verdict: 'inconclusive', reason: 'no-statement', detail });
    } else if (isEarned) {
      // The holder may have reported it again, and better.
      const premises = [{ absences: skippedReport(court.knowledge, number, held, claim) }];
      const pass: Allegation = { verdict: 'pass', reason: null, detail: sentence(qualities), premises, ...about };
      this.conclude(pass);
    } else {
      const detail = sentence(`${qualities}; it needed ${held.quality + court.settings.quality_margin}`);
      const tooLow = (): Allegation => {
        const premises = [wasNew(court.knowledge, number, claim), hadNoRight(court.knowledge, number, claim, held)];
        return { verdict: 'fail', reason: 'quality-margin', detail, premises, ...about };
      };
      // Who is in the right, once two units have both had a claim, stays unknown however long they go on.
      const isRetried = (finding: Finding | undefined): boolean =>
        finding?.reason === 'loss' &&
        limitOf(court.settings, 'link_loss') === 0 &&
        (!isFirst || isNewcomer(court.knowledge, number, claim));
      this.conclude(...withHindsight(tooLow, fault.try(isRetried)));
    }
  }
}
