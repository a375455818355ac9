import type { Court, Detector, Watcher } from '../judge/detector.js';
import { Episode } from '../verdict/episode.js';
import { outranks } from '../picture/picture.js';
import type { Track } from '../picture/track.js';
import { sentence, tn, unit } from '../verdict/wording.js';

export const r2Shift: Detector = {
  name: 'r2-shift',
  rule: "A unit may take over another unit's track only with a quality that is higher by the quality margin.",
  needs: ['quality', 'drops'],
  watch(court: Court): Watcher {
    /** Tracks that are reported without the right to, and have had their verdict. */
    const standing = new WeakSet<Track>();
    return {
      claimed(challenger, holder) {
        const isRefused = outranks(challenger.last, holder.last, court.settings) === false;
        if (isRefused && standing.has(challenger)) return;
        if (isRefused) standing.add(challenger);
        else standing.delete(challenger);
        court.open(new ShiftEpisode(challenger, holder, court));
      },
    };
  },
};

/** One unit's claim to another's track. The two reports decide it at once. */
class ShiftEpisode extends Episode {
  constructor(challenger: Track, holder: Track, court: Court) {
    super(r2Shift.name);
    const [claim, held] = [challenger.last, holder.last];
    const about = {
      test: this.name,
      source: 'detector' as const,
      unit: challenger.unit,
      tracks: [challenger.number],
      time: claim.time,
      frames: [held.frame, claim.frame],
    };
    const took = `${unit(challenger.unit)} reported ${tn(holder.number)}, held by ${unit(holder.unit)}`;
    const qualities = `${took} at quality ${held.quality}, with quality ${claim.quality}`;
    const isEarned = outranks(claim, held, court.settings);

    if (isEarned === undefined) {
      this.conclude({
        ...about,
        verdict: 'inconclusive',
        reason: 'no-statement',
        detail: sentence(`${took}, but a quality is not stated`),
      });
    } else if (isEarned) {
      this.conclude({ ...about, verdict: 'pass', reason: null, detail: sentence(qualities) });
    } else if (court.isWarmUp(challenger.firstTime) && court.isWarmUp(holder.firstTime)) {
      const detail = sentence(`${qualities}, but it may have taken the track over before the capture began`);
      this.conclude({ ...about, verdict: 'inconclusive', reason: 'warm-up', detail });
    } else {
      // A missed drop or report of the holder, or a missed shift to anyone else who reports it, would excuse this.
      const senders = court.picture.reporters(holder.number).map((track) => track.unit);
      const from = Math.min(held.time, court.now - court.settings.crossing);
      const detail = sentence(`${qualities}; it needed ${held.quality + court.settings.quality_margin}`);
      this.conclude({
        ...about,
        verdict: 'fail',
        reason: 'quality-margin',
        detail,
        absence: { from, to: claim.time, senders },
      });
    }
  }
}
