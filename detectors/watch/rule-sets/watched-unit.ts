import type { JMessage } from '../../../decoders/wire/events/message.js';
import type { Fix } from '../../common/geometry/fix.js';
import { SpatialIndex, UNPLACED } from '../../common/geometry/spatial-index.js';
import type { Court } from '../../common/judge/detector.js';
import type { Track } from '../../common/picture/track.js';
import type { Allegation } from '../../common/verdict/premise.js';
import { distanceFacts, nearestOf, type PictureFacts } from '../../drive/rule-sets/picture-facts.js';
import type { CompiledRule } from '../../drive/rule-sets/program.js';
import { Findings, type Subject } from './findings.js';
import type { Sighting } from './hypothesis.js';
import { Inference, type Outcome } from './inference.js';
import { Instance, type InstanceHost } from './instance.js';
import { Matching } from './matching.js';
import type { Key, Procedure } from './procedure.js';

/** Longer than any `within`, in microseconds. */
const LONGEST_WAIT = 2 ** 50;

/** A message, with what is the same for every instance. */
export interface Passage {
  message: JMessage;
  time: number;
  keys: Key[];
  picture: PictureFacts;
  /** Only where a guard reads `distance`. */
  fix: Fix | undefined;
}

export interface UnitHost {
  readonly procedure: Procedure;
  readonly court: Court;
  readonly isDriven: boolean;
  give(findings: Allegation[]): void;
  count(rule: CompiledRule): void;
  /** An instance has begun or changed. */
  schedule(instance: Instance, unit: WatchedUnit): void;
}

/** One unit's instances, and which of them each message reaches. */
export class WatchedUnit implements InstanceHost, Subject {
  readonly procedure: Procedure;
  readonly court: Court;
  readonly findings: Findings;
  readonly instances = new Map<Key, Instance>();
  firstHeard = Infinity;
  private readonly matching: Matching;
  private readonly tracks = new Map<Track, { track: Track; slot: number }>();
  private readonly index: SpatialIndex<{ track: Track; slot: number }> | undefined;
  private readonly followers = new Map<number, Set<Instance>>();
  /** Those that may be awaiting a message which does not name them. */
  private readonly busy = new Set<Instance>();

  constructor(
    readonly unit: number,
    private readonly host: UnitHost,
  ) {
    const { procedure, court } = host;
    this.procedure = procedure;
    this.court = court;
    this.matching = new Matching(procedure.program, court, unit, procedure.isPerTrack);
    this.findings = new Findings(procedure, this.matching, court, this);
    if (procedure.pictureNames.has('distance'))
      this.index = new SpatialIndex(procedure.reach, court.settings.track_timeout);
    for (const track of court.picture.tracksOf(unit)) this.noteTrack(track);
  }

  get isDriven(): boolean {
    return this.host.isDriven;
  }

  inference(): Inference {
    return new Inference(this.procedure, this.matching, this.court, this.unit);
  }

  give(findings: Allegation[]): void {
    this.host.give(findings);
  }

  count(rule: CompiledRule): void {
    if (this.court.isJudged(this.unit)) this.host.count(rule);
  }

  noteTrack(track: Track): void {
    const item = this.tracks.get(track) ?? { track, slot: UNPLACED };
    this.tracks.set(track, item);
    this.index?.place(item, track.last);
  }

  forgetTrack(track: Track): void {
    const item = this.tracks.get(track);
    if (item && this.tracks.delete(track)) this.index?.remove(item);
  }

  instanceOf(key: Key, time: number): Instance {
    let instance = this.instances.get(key);
    if (instance) return instance;
    this.instances.set(key, (instance = new Instance(key, time, this)));
    this.host.schedule(instance, this);
    return instance;
  }

  hear(passage: Passage): void {
    const { time, keys } = passage;
    const reached = new Set(
      keys.flatMap((key) => [
        this.instanceOf(key, time),
        ...(typeof key === 'number' ? (this.followers.get(key) ?? []) : []),
      ]),
    );
    for (const { number } of this.procedure.isPerTrack ? this.near(passage.fix) : []) {
      const instance = this.instanceOf(number, time);
      reached.add(instance);
      for (const key of keys) if (typeof key === 'number' && key !== number) this.follow(instance, key);
    }
    for (const instance of reached) this.show(instance, this.sightingOf(passage, instance, false));
  }

  /** The rules of one instance must have sent it. The others that it names only watch. */
  send(passage: Passage): void {
    const { time, keys } = passage;
    const named = keys.map((key) => this.instanceOf(key, time));
    const trials = [...new Set([...named, ...this.busy])].map((instance) => {
      const sighting = this.sightingOf(passage, instance, true);
      return { instance, sighting, outcome: instance.try(time, sighting) };
    });
    const [owner] = trials.length > 1 ? trials.toSorted((a, b) => claimOf(a) - claimOf(b)) : trials;
    this.show(owner.instance, owner.sighting, owner.outcome);
    for (const { instance, sighting } of trials.slice(0, named.length))
      if (instance !== owner.instance) this.show(instance, { ...sighting, mustBeDue: false });
  }

  show(instance: Instance, sighting?: Sighting, outcome?: Outcome): void {
    instance.take(sighting?.time ?? this.court.now, sighting, outcome);
    const isAsNew = (this.procedure.hasLooseAnswers || instance.followed.size > 0) && instance.isAsNew;
    if (isAsNew) this.release(instance);
    else if (this.procedure.hasLooseAnswers) this.busy.add(instance);
    this.host.schedule(instance, this);
  }

  close(instance: Instance, reason: string): void {
    instance.close(reason, this.court.now);
    this.instances.delete(instance.key);
    this.release(instance);
  }

  private follow(instance: Instance, track: number): void {
    instance.followed.add(track);
    this.followers.set(track, (this.followers.get(track) ?? new Set<Instance>()).add(instance));
  }

  private release(instance: Instance): void {
    this.busy.delete(instance);
    for (const track of instance.followed) {
      const others = this.followers.get(track);
      if (others?.delete(instance) && others.size === 0) this.followers.delete(track);
    }
    instance.followed.clear();
  }

  private near(fix: Fix | undefined): Track[] {
    const found: { track: Track; slot: number }[] = [];
    if (fix?.isKnown) this.index?.search(fix, found);
    return found.map(({ track }) => track);
  }

  private sightingOf({ message, time, picture, fix }: Passage, { key }: Instance, isOwn: boolean): Sighting {
    const { court, unit } = this;
    const sighting = { message, time, isOwn, mustBeDue: isOwn, picture };
    if (this.procedure.pictureNames.size === 0) return sighting;
    const reported = isOwn ? court.vocabulary.reportedTrack(message) : NaN;
    const held = this.tracks.size + Number(reported >= 0 && !court.picture.find(unit, reported));
    const own = fix && (typeof key === 'number' ? court.picture.find(unit, key) : nearestOf(this.tracks.keys(), fix));
    return { ...sighting, picture: { ...picture, held, ...distanceFacts(court, own, fix) } };
  }
}

/** The least for the instance that has owed the message longest; then for one that allows it, or awaits its like. */
function claimOf({
  outcome: { survivors, contradictions },
  sighting,
}: {
  outcome: Outcome;
  sighting: Sighting;
}): number {
  const debts = survivors.flatMap(({ paid }) => paid.filter(({ frame }) => frame === sighting.message.frame));
  if (debts.length > 0) return Math.min(...debts.map(({ debt }) => debt.until)) - sighting.time - LONGEST_WAIT;
  return survivors.length > 0 ? 0 : contradictions.some(({ kind }) => kind !== 'unexpected') ? 1 : 2;
}
