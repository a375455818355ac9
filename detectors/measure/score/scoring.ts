import { SECOND } from '../../../decoders/common/quantity.js';
import { Atomic } from '../../common/devs/model.js';
import { beneath } from '../../common/geometry/earth.js';
import { Fix } from '../../common/geometry/fix.js';
import type { Court, Detector, Watcher } from '../../common/judge/detector.js';
import type { Correlation } from '../../common/picture/mention.js';
import type { Track } from '../../common/picture/track.js';
import { limitOf } from '../../common/settings/settings.js';
import type { Truth } from '../../common/truth/truth.js';
import type { PictureFinding } from './findings.js';
import type { ScoreSpan } from './score.js';
import { Scorer } from './scorer.js';

const USUAL_STEP = 2 * SECOND;
const SPAN = 10 * SECOND;

/** An aircraft for the map: its id, longitude, latitude, course and speed. */
export type AircraftRow = [id: string, longitude: number, latitude: number, course: number, speed: number];

interface ScoringOptions {
  every?: number;
  /** Told about every ten seconds of the exercise. */
  onSpan(span: ScoreSpan, aircraft: () => AircraftRow[]): void;
  onFinding(finding: PictureFinding): void;
}

/** Scores the picture of each Judge that runs it. Times that it tells of are the capture's. */
export class Scoring implements Detector {
  readonly name = 'score';
  readonly rule = '';
  readonly needs = [];
  readonly exercises: ScoredExercise[] = [];

  constructor(private readonly options: ScoringOptions) {}

  get openFindings(): PictureFinding[] {
    return this.exercises.flatMap(({ openFindings }) => openFindings);
  }

  watch(court: Court): Watcher {
    const exercise = new ScoredExercise(court, this.options);
    this.exercises.push(exercise);
    return exercise;
  }
}

/** Calls `look` just after each instant, when all the messages of that instant have come. */
class Instants extends Atomic {
  constructor(
    public next: number,
    private readonly every: number,
    private readonly look: (time: number) => boolean,
  ) {
    super('instants');
  }

  timeAdvance(): number {
    return Math.max(0, this.next + 1 - this.now);
  }

  produce(): void {}

  external(): void {}

  internal(): void {
    this.next = this.look(this.next) ? this.next + this.every : Infinity;
  }
}

export class ScoredExercise implements Watcher {
  /** When it had reports, and the first one's place. */
  readonly reports = { from: Infinity, until: -Infinity, first: undefined as Fix | undefined };
  /** How many of them came while there was no truth. */
  unscored = 0;
  private scorer: Scorer | undefined;
  private instants: Instants | undefined;
  private stop: (() => void) | undefined;
  private told = { time: -Infinity, truths: 0, tracks: 0 };
  private lastInstant = NaN;
  /** Until it has had a report, an exercise may turn out to have no link. */
  private withheld: PictureFinding[] = [];
  private readonly every: number;

  constructor(
    private readonly court: Court,
    private readonly options: ScoringOptions,
  ) {
    this.every = options.every ?? USUAL_STEP;
    court.truth.onBegin = () => this.begin();
  }

  get truth(): Truth {
    return this.court.truth;
  }

  get openFindings(): PictureFinding[] {
    return this.reports.first ? (this.scorer?.openFindings ?? []).flatMap((one) => this.asTold(one)) : [];
  }

  reported(track: Track): void {
    const { reports, court } = this;
    reports.until = court.now - court.correction;
    this.unscored += Number(this.truth.entities.isEmpty);
    if (reports.first || !track.last.isKnown) return;
    Object.assign(reports, { from: reports.until, first: track.last });
    for (const finding of this.withheld.splice(0)) this.tell(finding);
  }

  removed({ number }: Track): void {
    if (this.scorer && !this.court.picture.holderOf(number)) this.scorer.release(number);
  }

  correlation(request: Correlation): void {
    this.scorer?.correlation(request);
  }

  end(): void {
    if (this.instants && this.instants.next <= this.court.now) this.look(this.instants.next);
    this.stop?.();
    this.pause();
  }

  private begin(): void {
    const { court, every } = this;
    const { association } = this.truth;
    if (this.scorer?.association !== association) {
      this.pause();
      this.withheld = [];
      this.told = { time: -Infinity, truths: 0, tracks: 0 };
      this.scorer = new Scorer(association, {
        every,
        hasIdentities: court.settings.identity_forces !== undefined,
        holderOf: (number) => court.picture.holderOf(number)?.unit,
        onFinding: (finding) => this.tell(finding),
      });
    }
    if (this.instants && this.instants.next < Infinity) return;
    const { start } = court.knowledge;
    this.stop?.();
    this.instants = new Instants(start + Math.ceil((court.now - start) / every) * every, every, (time) =>
      this.look(time),
    );
    this.stop = court.host(this.instants);
  }

  /** False once there is no truth, since its feed may only have stopped. */
  private look(time: number): boolean {
    const { entities } = this.truth;
    entities.sweep(time);
    if (entities.isEmpty) this.pause();
    else this.scorer?.look((this.lastInstant = time));
    if (time >= this.told.time + SPAN) this.tellSpan();
    return !entities.isEmpty;
  }

  private pause(): void {
    this.scorer?.closeBefore(Infinity);
    this.tellSpan();
  }

  private tellSpan(): void {
    const { scorer, told, lastInstant: time } = this;
    if (!scorer || !this.reports.first || !(time > told.time)) return;
    const { picture, units } = scorer.take();
    const { truths, tracks } = scorer.counts;
    const { registrations, misfit, entities } = scorer.association;
    const span = {
      time: time - this.court.correction,
      exercise: this.truth.exercise,
      truths: truths - told.truths,
      tracks: tracks - told.tracks,
      picture,
      units: [...registrations].map(([unit, { estimate }]) => ({ unit, sums: units.get(unit), estimate })),
      misfit: misfit.doubt,
    };
    this.told = { time, truths, tracks };
    this.options.onSpan(span, () =>
      [...entities.all].map((entity) => {
        const ground = beneath(entity.at(time), time, new Fix());
        const { longitude, latitude, course, speed } = ground.motionAt(time);
        return [
          entity.id,
          Number(longitude.toFixed(5)),
          Number(latitude.toFixed(5)),
          Math.round(course) || 0,
          Math.round(speed),
        ];
      }),
    );
  }

  private tell(finding: PictureFinding): void {
    if (!this.reports.first) this.withheld.push(finding);
    else for (const told of this.asTold(finding)) this.options.onFinding(told);
  }

  /** In a capture that begins mid-exercise, each aircraft and each track takes a period to be heard. */
  private asTold(finding: PictureFinding): PictureFinding[] {
    const { settings, knowledge, correction } = this.court;
    const { kind, from, to } = finding;
    const period = Math.min(settings.warm_up, limitOf(settings, 'entity_timeout'));
    const heardFrom = kind === 'gap' ? knowledge.start : kind === 'spurious' ? this.truth.entities.since : -Infinity;
    if (from >= heardFrom && to < heardFrom + period) return [];
    return [{ ...finding, from: from - correction, to: to - correction, exercise: this.truth.exercise }];
  }
}
