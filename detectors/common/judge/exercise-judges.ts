import { HIDES_MESSAGES } from '../../../decoders/wire/events/anomalies.js';
import type { EntityState } from '../../../decoders/wire/events/entity-state.js';
import { type Anomaly, anomalyAt, type ClockTick, type TrafficEvent } from '../../../decoders/wire/events/events.js';
import type { JMessage } from '../../../decoders/wire/events/message.js';
import { parseUnit } from '../../../decoders/wire/jseries/numbers.js';
import { formatType } from '../../../decoders/wire/jseries/types.js';
import { type DictionaryDoubt, listDoubts } from '../dictionary-check/dictionary-check.js';
import type { Settings } from '../settings/settings.js';
import { MAX_ENTITIES } from '../truth/entities.js';
import { TruthSources } from '../truth/sources.js';
import type { Suspect, Verdict } from '../verdict/verdict.js';
import { unit } from '../verdict/wording.js';
import type { Detector } from './detector.js';
import { Judge, type JudgeOptions, type JudgeOutput } from './judge.js';

/** Each takes some megabytes, and a damaged PDU can name any. Those beyond are not judged. */
const MAX_EXERCISES = 32;
const ANOMALIES_KEPT = 256;

/** A Judge for each DIS exercise, since each has a picture of its own. SIMPLE belongs with the first that is heard. */
export class ExerciseJudges {
  readonly truthSources: TruthSources;
  private readonly first: Judge;
  private readonly judges: Judge[] = [];
  private readonly byExercise = new Map<number, Judge | undefined>();
  /** By Judge, the exercise of each unit that has been heard over DIS. */
  private readonly exercises = new Map<Judge, Map<number, number>>();
  /** What a Judge that joins late must know: when the capture began, what was lost, and how its clock stands. */
  private opening: ClockTick | undefined;
  private latestTick: ClockTick | undefined;
  private readonly excerpts: Anomaly[] = [];
  private readonly anomalies: Anomaly[] = [];
  private verdictCount = 0;
  /** They give no verdict, and stay whatever is configured. */
  private readonly observers: Detector[] = [];
  /** Whose aircraft are the truth of a link that is in no DIS exercise. */
  private firstFlying: number | undefined;

  constructor(
    private options: JudgeOptions,
    private readonly output: Omit<JudgeOutput, 'nextId'>,
  ) {
    this.first = this.addJudge();
    this.truthSources = new TruthSources(this.first.settings, options.truthTable);
  }

  get settings(): Settings {
    return this.first.settings;
  }

  /** When the next deadline falls, in captured time, if no input comes first. */
  get nextEventTime(): number {
    return this.judges.reduce((least, judge) => Math.min(least, judge.nextEventTime), Infinity);
  }

  get openEpisodes(): number {
    return this.judges.reduce((sum, judge) => sum + judge.openEpisodes, 0);
  }

  get tracks(): number {
    return this.judges.reduce((sum, judge) => sum + judge.picture.size, 0);
  }

  get suspects(): Suspect[] {
    return this.judges.flatMap((judge) => judge.suspects);
  }

  get missed(): number {
    return Math.max(...this.judges.map((judge) => judge.missed));
  }

  get doubts(): DictionaryDoubt[] {
    return listDoubts(this.judges.map((judge) => judge.dictionaryCheck));
  }

  configure(changes: Omit<JudgeOptions, 'dictionary'>): void {
    const { settings, suts } = changes;
    const detectors = [...new Set([...changes.detectors, ...this.observers])];
    for (const judge of this.judges) judge.configure({ settings, detectors, suts });
    this.options = { ...this.options, settings, detectors, suts };
  }

  observe(observer: Detector): void {
    this.observers.push(observer);
    this.configure(this.options);
  }

  /** Takes in ground truth from the wire. */
  noteEntity(state: EntityState): void {
    if (!this.options.truthTable) this.addState(state, true);
  }

  push(event: TrafficEvent): void {
    const { truthSources } = this;
    if (event.kind === 'clock' && !this.opening) truthSources.begin(event.time);
    else if (truthSources.feed && truthSources.feed.nextTime <= event.time)
      for (const state of truthSources.feed.takeDue(event.time)) this.addState(state, state.hasAltitude);
    if (event.kind === 'message') this.checkLegal(event);
    if (event.kind === 'message' && event.exercise !== undefined)
      return this.judgeOf(event, event.exercise)?.push(event);
    if (event.kind === 'message' || event.kind === 'status') return this.first.push(event);
    if (event.kind === 'clock') this.opening ??= event;
    if (event.kind === 'clock') this.latestTick = event;
    if (event.kind === 'anomaly' && event.excerpt) this.excerpts.push(event);
    if (event.kind === 'anomaly' && HIDES_MESSAGES[event.name] && this.anomalies.push(event) > ANOMALIES_KEPT)
      this.anomalies.shift();
    for (const judge of this.judges) judge.push(event);
  }

  /** A further site has heard a message that was pushed before. */
  hearAgain(message: JMessage): void {
    (message.exercise === undefined ? this.first : this.byExercise.get(message.exercise))?.hearAgain(message);
  }

  end(): void {
    for (const judge of this.judges) judge.end();
  }

  /** Gives a verdict that was reached elsewhere a number among ours. */
  adopt(verdict: Verdict): void {
    this.output.verdict({ ...verdict, id: ++this.verdictCount, revised: undefined });
  }

  private addState(state: EntityState, hasAltitude: boolean): void {
    const { exercise, time } = state;
    const entities = this.truthSources.of(exercise);
    if (!entities) return;
    const isOfSimple = this.byExercise.size === 0 && exercise === (this.firstFlying ?? exercise);
    const own = isOfSimple ? this.first : this.byExercise.get(exercise);
    const followers = entities.isTabled ? this.judges : own ? [own] : [];
    for (const judge of followers) judge.advance(time);
    const { overCap } = entities.passedOver;
    entities.add(state, this.latestTick?.correction, hasAltitude);
    if (overCap === 0 && entities.passedOver.overCap > 0) {
      const detail = `over ${MAX_ENTITIES} aircraft in the ground truth; the further ones are passed over`;
      this.output.anomaly?.(anomalyAt(state, { name: 'limit.entities', detail }));
    }
    if (entities.isEmpty) return;
    this.firstFlying ??= exercise;
    for (const judge of followers) judge.truth.follow(entities);
  }

  private checkLegal(message: JMessage): void {
    const layout = this.options.dictionary.layout(message.type);
    if (!layout?.restricted.length || !layout.fits(message)) return;
    for (const field of layout.restricted) {
      const raw = field.raw(message);
      if (!field.isIllegal(raw)) continue;
      const sent = `${unit(message.unit)} sent a ${formatType(message.type)} whose ${field.label} has the raw value ${raw}`;
      this.output.anomaly?.(
        anomalyAt(message, { name: 'field.illegal', detail: `${sent}, where ${String(field.legal)} is legal` }),
      );
    }
  }

  private judgeOf(message: JMessage, exercise: number): Judge | undefined {
    const { byExercise } = this;
    if (!byExercise.has(exercise)) {
      const isFirst = byExercise.size === 0 || this.options.isOnLink;
      const judge = isFirst ? this.first : this.judges.length < MAX_EXERCISES ? this.addJudge() : undefined;
      const detail = `over ${MAX_EXERCISES} DIS exercises; exercise ${exercise} is not judged, unless --dis-exercise names it`;
      if (!judge) this.output.anomaly?.(anomalyAt(message, { name: 'limit.exercises', detail }));
      byExercise.set(exercise, judge);
      const entities = this.truthSources.of(exercise);
      if (judge) judge.truth.exercise = exercise;
      if (entities) judge?.truth.follow(entities);
    }
    const judge = byExercise.get(exercise);
    if (judge) this.exercises.get(judge)?.set(message.unit, exercise);
    return judge;
  }

  private addJudge(): Judge {
    const { output } = this;
    const exercises = new Map<number, number>();
    const judge = new Judge(this.options, {
      nextId: () => ++this.verdictCount,
      verdict: (verdict) =>
        output.verdict(
          exercises.size === 0 ? verdict : { ...verdict, exercise: exercises.get(parseUnit(verdict.unit)) },
        ),
      anomaly: (anomaly) => output.anomaly?.(anomaly),
    });
    for (const event of [this.opening, this.latestTick, ...this.excerpts, ...this.anomalies])
      if (event) judge.push(event);
    this.judges.push(judge);
    this.exercises.set(judge, exercises);
    return judge;
  }
}
