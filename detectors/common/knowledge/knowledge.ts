import { SECOND } from '../../../decoders/common/quantity.js';
import type { Fault } from '../../../decoders/wire/events/anomalies.js';
import { isSurveillance, type TypeCode } from '../../../decoders/wire/jseries/types.js';
import type { NumberHistory } from '../picture/history.js';
import type { PastReport, Report, Sighting } from '../picture/mention.js';
import { outranks, type Picture } from '../picture/picture.js';
import type { Track } from '../picture/track.js';
import type { Vocabulary } from '../picture/vocabulary.js';
import type { Settings } from '../settings/settings.js';
import type { Absence } from '../verdict/verdict.js';
import { seconds, unit as unitName } from '../verdict/wording.js';
import { Cadence } from './cadence.js';
import type { Losses } from '../loss/losses.js';
import { Habit } from './habit.js';
import { Hearing } from './hearing.js';
import { NearMisses } from './near-misses.js';
import { doubted, type Premise } from '../verdict/premise.js';
import { Presence } from './presence.js';
import { SensorNoise, type Spread } from './sensor-noise.js';
import { Slots } from './slots.js';
import type { Age } from './staleness.js';

/** Where a unit's period is not known, its next report is awaited for this many times `response`. */
const RESPONSES_OF_PATIENCE = 3;

interface KnowledgeHost {
  /** `start` is when the monitor began to listen. */
  readonly clock: { readonly now: number; readonly start: number };
  readonly settings: Settings;
  readonly picture: Picture;
  readonly vocabulary: Vocabulary;
  readonly losses: Losses;
  /** Has the user told of something that is no verdict. */
  remark(fault: Fault): void;
}

/**
 * What the wire shows of each unit: its habits, its sensor, and the messages that can have reached it. Each rule's
 * premises ask it what a unit may have known.
 */
export class Knowledge {
  /** The units that report as a test says, so that a pause of theirs is no lost report. */
  readonly drivers = new Set<number>();
  readonly presence: Presence;
  readonly nearMisses: NearMisses;
  readonly noise = new SensorNoise();
  readonly slots: Slots;
  readonly hearing = new Hearing();
  readonly habits = {
    /** Starting a track where it has given one up, as it would for a wingman. */
    restart: new Habit(2),
    /** The same, as it would for an aircraft that it had lost. */
    refind: new Habit(6),
    /** Dropping a track for which a J7.2 is owed. */
    unaskedDrop: new Habit(2),
    /** Ending a track with no J7.0 that we saw, where no sequence number would show its loss. */
    silentEnd: new Habit(2),
  };
  private readonly toldStale = new Set<number>();
  private readonly cadences = new Map<number, Map<TypeCode, Cadence>>();
  /** Each unit's latest report of itself, and the interval before that. */
  private readonly announcements = new Map<number, { type: TypeCode; time: number; interval: number }>();

  constructor(private readonly host: KnowledgeHost) {
    this.presence = new Presence(host.settings);
    this.slots = new Slots(host.settings);
    this.nearMisses = new NearMisses(host.vocabulary, host.picture);
  }

  get now(): number {
    return this.host.clock.now;
  }

  /** When the monitor began to listen. */
  get start(): number {
    return this.host.clock.start;
  }

  get settings(): Settings {
    return this.host.settings;
  }

  get picture(): Picture {
    return this.host.picture;
  }

  isWarmUp(time: number): boolean {
    return time < this.host.clock.start + this.settings.warm_up;
  }

  /** Whether the track of `first`, the first report that we have of it, may have been reported before the capture. */
  mayPredate(first: Pick<Report, 'unit' | 'type' | 'time'>, next?: Report): boolean {
    const reach = this.settings.warm_up > 0 && this.cadenceOf(first).isMixed ? Infinity : 0;
    const own = this.settings.warm_up > 0 && next?.unit === first.unit ? next.time - first.time : 0;
    const period = Math.min(this.settings.track_timeout, Math.max(reach, own));
    return this.isWarmUp(first.time) || first.time - period < this.host.clock.start;
  }

  /** How long before we saw a unit's message another's may have come, and still have been too late to change it. */
  crossingOf(unit: number): number {
    return this.settings.crossing + (this.noise.stalenessOf(unit)?.isPrompt ? 0 : this.slots.periodOf(unit));
  }

  /** Whether the later of two messages may have been made before its unit had heard the earlier. */
  mayHaveCrossed(a: Sighting, b: Sighting): boolean {
    return Math.abs(a.time - b.time) <= this.crossingOf((a.time > b.time ? a : b).unit);
  }

  /** How much older than its message the position in a unit's report may be. */
  ageOf(unit: number): Age {
    return this.noise.stalenessOf(unit)?.ageWith(this.slots.periodOf(unit)) ?? { isStale: false, greatestAge: 0 };
  }

  spreadOf(unit: number): Spread {
    return this.noise.spread(unit, this.ageOf(unit).greatestAge > 0);
  }

  mayHaveMissed(absence: Absence): boolean {
    return this.host.losses.hiding(absence).next().value !== undefined;
  }

  /** Whether a lost packet of the unit's would leave a gap in its sequence numbers. */
  isNumbered(unit: number): boolean {
    return this.host.losses.isNumbered(unit);
  }

  hasListenedFor(duration: number): boolean {
    return this.now >= this.host.clock.start + duration;
  }

  noteReport(track: Track, frame: number): void {
    if (Number.isNaN(track.interval)) return;
    if (!this.drivers.has(track.unit))
      this.notePeriodic(track.unit, track.type, track.number, track.interval, track.intervalBefore, frame);
    if (track.reports === 2 && !track.handover && !this.isWarmUp(track.firstTime))
      this.noise.addYoung(track.previous, track.last);
    if (!this.noise.wants(track.unit)) return;
    const { condition, history } = this.picture;
    // Only the history keeps the fields that a condition reads.
    const recorded = condition && history.of(track.number, track.lastTime - track.interval).reports;
    this.noise.add(recorded?.at(0) ?? track.previous, recorded?.at(-1) ?? track.last);
    this.tellIfStale(track.unit);
  }

  /** A unit has reported itself. */
  noteAnnouncement(unit: number, type: TypeCode, frame: number): void {
    const last = this.announcements.get(unit) ?? { time: NaN, interval: NaN };
    const interval = this.now - last.time;
    this.announcements.set(unit, { type, time: this.now, interval });
    this.notePeriodic(unit, type, NaN, interval, last.interval, frame);
  }

  /** What was sent about a number around `time` and since, whichever tracks it stood for. */
  numberAt(number: number, time: number): NumberHistory {
    return this.hearing.of(this.picture.history.of(number, this.horizon(time)));
  }

  /** What was sent about the track that a number stood for at `time`. */
  trackAt(number: number, time: number): NumberHistory {
    return this.hearing.of(this.picture.history.ofTrack(number, time, this.horizon(time)));
  }

  cadenceOf({ unit, type }: Pick<Report, 'unit' | 'type'>): Cadence {
    let byType = this.cadences.get(unit);
    if (!byType) this.cadences.set(unit, (byType = new Map<TypeCode, Cadence>()));
    let cadence = byType.get(type);
    if (!cadence) byType.set(type, (cadence = new Cadence()));
    return cadence;
  }

  /** How long the unit's next report of a track may take. */
  patience(unit: number): number {
    const { response, track_timeout } = this.settings;
    let longest = RESPONSES_OF_PATIENCE * response;
    for (const [type, { period, isMixed }] of this.cadences.get(unit) ?? [])
      longest = Math.max(longest, isMixed && isSurveillance(type) ? Infinity : (period?.longest ?? 0));
    return Math.min(track_timeout, longest);
  }

  /** Whether the unit of `last` may yet show, by reporting the track after `time`, that it still had it then. */
  mayYetReport(track: NumberHistory, last: PastReport, time: number): boolean {
    const hasEnded = track.drops.some((drop) => drop.unit === last.unit && drop.time >= last.time);
    const hasReported = track.reports.some((report) => report.unit === last.unit && report.time > time);
    const due = Math.min(time + this.patience(last.unit), Math.max(time, last.time + this.settings.track_timeout));
    return !hasEnded && !hasReported && this.now < due;
  }

  /**
   * The report with which a unit went on after `time`, which shows that it had not dropped the track, whatever was lost.
   * One that takes the track back from another unit shows nothing.
   */
  goesOn({ reports, drops }: NumberHistory, unit: number, time: number): PastReport | undefined {
    const index = reports.findIndex((report) => report.unit === unit && report.time > time);
    if (index < 0) return undefined;
    const [next, before] = [reports[index], index > 0 ? reports[index - 1] : undefined];
    if (!before || before.unit === unit) return next;
    const wasFree = drops.some((drop) => drop.time >= before.time && drop.time <= next.time);
    return wasFree || outranks(next, before, this.settings) !== false ? undefined : next;
  }

  /** The premise that a unit was switched on from `from` until its deadline. */
  wasRunning(unit: number, from: number, deadline: number): Premise {
    const { presence, now } = this;
    const outage = presence.outage(unit, from, deadline, now);
    if (presence.lastHeard(unit) >= deadline) {
      const restart = this.didNotRestart(unit, from, deadline);
      if (restart.doubt || outage === 0) return restart;
      return doubted('silent', `${unitName(unit)} sent nothing at all for ${seconds(outage)}`);
    }
    const mayYetSpeak = now < deadline + Math.max(this.patience(unit), presence.longestUsualSilence(unit));
    const isGone = outage > 0 || !mayYetSpeak;
    const why = `${unitName(unit)} was not heard again${isGone ? '' : ' before the capture ended'}`;
    return { ...doubted(isGone ? 'silent' : 'capture-ended', why), isPending: mayYetSpeak };
  }

  /** The same for a unit under test, which may well say nothing unless it is asked or has a heartbeat. */
  wasHeardAfter(unit: number, from: number, deadline: number): Premise {
    const { presence, now } = this;
    const type = this.announcements.get(unit)?.type;
    const heartbeat = (type !== undefined && this.cadenceOf({ unit, type }).period?.longest) || Infinity;
    const isThere = presence.lastHeard(unit) >= deadline && presence.outage(unit, from, deadline, now) < 2 * heartbeat;
    return isThere ? this.didNotRestart(unit, from, deadline) : this.wasRunning(unit, from, deadline);
  }

  didNotRestart(unit: number, from: number, to: number): Premise {
    const frame = this.presence.restartFrame(unit, from, to);
    if (frame === undefined) return {};
    return { ...doubted('silent', `${unitName(unit)} restarted meanwhile (frame ${frame})`), frames: [frame] };
  }

  private tellIfStale(unit: number): void {
    const staleness = this.toldStale.has(unit) || this.drivers.has(unit) ? undefined : this.noise.stalenessOf(unit);
    if (!staleness?.isWorthALook || !this.ageOf(unit).isStale) return;
    this.toldStale.add(unit);
    const age = seconds(Math.round(this.ageOf(unit).greatestAge / SECOND) * SECOND);
    const detail = `${unitName(unit)} reports its last plot, up to about ${age} old, and not where its track is by now; its distances get a margin for that`;
    this.host.remark({ name: 'report.stale', detail, units: [unit] });
  }

  private horizon(time: number): number {
    const { track_timeout, response, crossing } = this.settings;
    return time - track_timeout - 2 * (response + crossing);
  }

  private notePeriodic(unit: number, type: TypeCode, track: number, interval: number, before: number, frame: number) {
    const { losses } = this.host;
    const { now } = this;
    const cadence = this.cadenceOf({ unit, type });
    const { period } = cadence;
    const skipped = cadence.note(interval, before);
    if (!period || (isSurveillance(type) && cadence.isMixed)) return;
    if (Number.isNaN(before)) {
      const skip = { from: now - period.longest, to: now - period.shortest, track, type };
      // Early on, a unit whose first intervals are often long has not yet had the time to show that.
      const isLikely = interval > period.longest && interval < 2 * period.longest;
      if (isLikely && this.hasListenedFor(this.settings.track_timeout)) losses.noteLikelySkip(unit, skip, now);
      return;
    }
    losses.noteReport(unit);
    for (let ahead = 1, behind = skipped; behind > 0; ahead++, behind--) {
      const from = Math.max(now - interval + ahead * period.shortest, now - behind * period.longest);
      const to = Math.min(now - interval + ahead * period.longest, now - behind * period.shortest);
      losses.noteSkip(unit, { from, to, track, type }, now, frame);
    }
  }
}

/** The premise that no cap has cut short what we remember. */
export function isRemembered(...histories: NumberHistory[]): Premise {
  return histories.every(({ isWhole }) => isWhole) ? {} : doubted('limit', 'too much was sent to remember it all');
}
