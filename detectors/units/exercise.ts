import { SECOND } from '../../decoders/common/quantity.js';
import type { Packet } from '../../decoders/wire/capture/record.js';
import type { Transmission } from '../../decoders/wire/events/transmission.js';
import { formatUnit } from '../../decoders/wire/jseries/numbers.js';
import { PacketBuilder } from '../../decoders/wire/net/packet-builder.js';
import { encoderFor } from '../../decoders/wire/traffic/carriers.js';
import { Coupled, type Port } from '../devs/model.js';
import { Simulator } from '../devs/simulator.js';
import type { Vocabulary } from '../picture/vocabulary.js';
import type { Settings } from '../verdict/settings.js';
import { DelayLine } from './delay-line.js';
import { LINK_PORTS, type UnitModel } from './hosting.js';
import { seededRandom } from './random.js';
import { ReferenceUnit } from './reference-unit.js';
import type { ExercisePlan } from './scenarios.js';

/** A fixed start, so that one seed always gives the same file. */
export const EPOCH = Date.UTC(2026, 8, 21, 14) * 1000;
const STATUS_PERIOD = 10 * SECOND;

/** Reference units that all hear one another. */
export class Exercise extends Coupled implements UnitModel {
  readonly in = this.input<Transmission>(LINK_PORTS.in);
  readonly out = this.output<Transmission>(LINK_PORTS.out);

  constructor(plan: ExercisePlan, vocabulary: Vocabulary, settings: Settings) {
    super('exercise');
    const units = plan.units.map((options) => this.add(new ReferenceUnit(options, vocabulary, settings)));
    const link = (from: Port<Transmission>, to: Port<Transmission>): void => {
      if (!plan.linkDelay) return this.couple(from, to);
      const line = this.add(new DelayLine(plan.linkDelay()));
      this.couple(from, line.in);
      this.couple(line.out, to);
    };
    for (const unit of units) {
      this.couple(this.in, unit.in);
      link(unit.out, this.out);
      for (const other of units) if (other !== unit) link(unit.out, other.in);
    }
  }
}

export function simulatedName(unit: number): string {
  return `SIM ${formatUnit(unit)}`;
}

/** Runs an exercise in virtual time, and gives what a monitor would capture that misses a share `loss` of it. */
export function* recordExercise(
  plan: ExercisePlan,
  options: { vocabulary: Vocabulary; settings: Settings; format: string; loss: number; seed: number },
): Generator<Packet> {
  const { vocabulary, settings, format, loss, seed } = options;
  const exercise = new Exercise(plan, vocabulary, settings);
  const simulator = new Simulator(exercise, EPOCH - (plan.leadIn ?? 0));
  const random = seededRandom(seed ^ 0x5bd1e995);
  const port = format === 'simple' ? 5602 : 3000;
  const senders = new Map(
    plan.units.map(({ unit }, index) => {
      const wire = new PacketBuilder(
        { address: `127.0.${(index + 2) >> 8}.${(index + 2) & 255}`, port },
        { address: '127.0.0.1', port },
      );
      return [unit, { wire, encoder: encoderFor(format, settings), nextStatus: EPOCH }];
    }),
  );
  const captured: Packet[] = [];
  let frame = 0;
  exercise.out.observe((message) => {
    const { now } = simulator;
    const sender = senders.get(message.unit);
    if (!sender || now < EPOCH) return;
    const isStatusDue = now >= sender.nextStatus;
    if (isStatusDue) sender.nextStatus = now + STATUS_PERIOD;
    const status = isStatusDue
      ? sender.encoder.status?.({ unit: message.unit, name: simulatedName(message.unit) }, now)
      : undefined;
    for (const payload of [status, sender.encoder.message(message, now)]) {
      if (payload && random() >= loss) captured.push(Object.assign(sender.wire.udp(now, payload), { frame: ++frame }));
    }
  });
  while (simulator.nextEventTime <= EPOCH + plan.duration) {
    simulator.runUntil(simulator.nextEventTime);
    yield* captured.splice(0);
  }
}
