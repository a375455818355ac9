import type { Packet } from '../../../decoders/wire/capture/record.js';
import type { Transmission } from '../../../decoders/wire/events/transmission.js';
import { Coupled, type Port } from '../../common/devs/model.js';
import { Simulator } from '../../common/devs/simulator.js';
import type { Vocabulary } from '../../common/picture/vocabulary.js';
import type { Settings } from '../../common/settings/settings.js';
import { later, StateFeed } from '../../common/truth/aircraft.js';
import { DelayLine } from './delay-line.js';
import { LINK_PORTS, type UnitModel } from '../../common/judge/hosting.js';
import { unitFor } from '../unit/faulty-unit.js';
import type { ReferenceUnit } from '../unit/reference-unit.js';
import type { ExercisePlan } from './scenarios.js';
import { Wiretap } from './wiretap.js';

/** A fixed start, so that one seed always gives the same file. */
export const EPOCH = Date.UTC(2026, 8, 21, 14) * 1000;

/** Reference units that all hear one another. */
export class Exercise extends Coupled implements UnitModel {
  readonly in = this.input<Transmission>(LINK_PORTS.in);
  readonly out = this.output<Transmission>(LINK_PORTS.out);
  private readonly byUnit: Map<number, ReferenceUnit>;

  constructor(plan: ExercisePlan, vocabulary: Vocabulary, settings: Settings) {
    super('exercise');
    const units = plan.units.map((options) => this.add(unitFor(options, vocabulary, settings)));
    this.byUnit = new Map(plan.units.map(({ unit }, index) => [unit, units[index]]));
    const link = (from: Port<Transmission>, to: Port<Transmission>, tapped?: number): void => {
      if (!plan.linkDelay) return this.couple(from, to);
      const line = this.add(new DelayLine(plan.linkDelay(tapped), to === this.out ? undefined : plan.isUnheard));
      this.couple(from, line.in);
      this.couple(line.out, to);
    };
    for (const [number, unit] of this.byUnit) {
      this.couple(this.in, unit.in);
      link(unit.out, this.out, number);
      for (const other of units) if (other !== unit) link(unit.out, other.in);
    }
  }

  /** Takes a unit out, for another model to play. */
  withdraw(unit: number): void {
    const model = this.byUnit.get(unit);
    if (model) this.remove(model);
  }
}

/** Runs an exercise in virtual time, and gives what a monitor would capture that misses a share `loss` of it. */
export function* recordExercise(
  plan: ExercisePlan,
  options: {
    vocabulary: Vocabulary;
    settings: Settings;
    format: string;
    loss: number;
    seed: number;
    hasTruth?: boolean;
  },
): Generator<Packet> {
  const { vocabulary, settings } = options;
  const exercise = new Exercise(plan, vocabulary, settings);
  const simulator = new Simulator(exercise, EPOCH - (plan.leadIn ?? 0));
  const wiretap = new Wiretap({ ...options, losesBursts: plan.losesBursts, units: plan.units.map(({ unit }) => unit) });
  const captured: Packet[] = [];
  exercise.out.observe(
    (message) => simulator.now >= EPOCH && captured.push(...wiretap.capture(message, simulator.now)),
  );
  const truth = new StateFeed(
    options.hasTruth ? plan.aircraft.map((one) => later(one, EPOCH - (plan.leadIn ?? 0))) : [],
    EPOCH,
    settings,
  );
  while (simulator.nextEventTime <= EPOCH + plan.duration) {
    if (truth.nextTime <= simulator.nextEventTime)
      for (const state of truth.takeDue(simulator.nextEventTime)) yield* wiretap.entity(state);
    simulator.runUntil(simulator.nextEventTime);
    if (captured.length > 0) yield* captured.splice(0);
  }
}
