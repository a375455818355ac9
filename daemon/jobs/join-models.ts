import { InputError } from '../../decoders/common/input-error.js';
import type { Packet } from '../../decoders/wire/capture/record.js';
import type { Transmission } from '../../decoders/wire/events/transmission.js';
import { formatUnit } from '../../decoders/wire/jseries/numbers.js';
import { Vocabulary } from '../../detectors/common/picture/vocabulary.js';
import { EPOCH, Exercise } from '../../detectors/simulate/exercise/exercise.js';
import type { ExercisePlan } from '../../detectors/simulate/exercise/scenarios.js';
import { Wiretap } from '../../detectors/simulate/exercise/wiretap.js';
import type { LabSetup } from '../base/lab-setup.js';
import { type ModelAddress, OutsideModel } from '../parts/simulators/outside-model.js';
import { LocalModel, type Simulated } from '../parts/simulators/simulated.js';

interface JoinOptions {
  setup: LabSetup;
  plan: ExercisePlan;
  addresses: ModelAddress[];
  /** The reference units that the models are known to replace. */
  replaced: number[];
  capture: { format: string; loss: number; seed: number };
}

/** Runs an exercise in virtual time with outside models in it. All hear one another. Gives what a monitor would capture. */
export async function* joinModels({ setup, plan, addresses, replaced, capture }: JoinOptions): AsyncGenerator<Packet> {
  const { dictionary, settings } = setup;
  const exercise = new Exercise(plan, new Vocabulary(dictionary), settings);
  for (const unit of replaced) exercise.withdraw(unit);
  const reference = new LocalModel(exercise, plan.leadIn);
  const wiretap = new Wiretap({ ...capture, settings, units: plan.units.map(({ unit }) => unit) });
  const outside: OutsideModel[] = [];
  const speakers = new Map<number, Simulated>();
  const isToBeSent = ({ unit }: Transmission, model: Simulated): boolean => {
    const speaker = speakers.get(unit);
    if (speaker) return speaker === model || refuseTwin(unit, model === reference, speaker === reference);
    if (model !== reference) exercise.withdraw(unit);
    speakers.set(unit, model);
    return true;
  };
  try {
    for (const address of addresses) outside.push(await OutsideModel.connect(address, dictionary));
    // Ours speak last, so that a unit which a model plays from the start has given way by then.
    const models: Simulated[] = [...outside, reference];
    for (let time = 0; time <= plan.duration; time = Math.min(...models.map(({ next }) => next))) {
      const sent = new Map<Simulated, Transmission[]>();
      for (const model of models)
        if (model.next === time)
          sent.set(
            model,
            (await model.output(time)).filter((message) => isToBeSent(message, model)),
          );
      for (const message of [...sent.values()].flat()) yield* wiretap.capture(message, EPOCH + time);
      for (const model of models) {
        const input = [...sent].flatMap(([sender, messages]) => (sender === model ? [] : messages));
        if (input.length > 0 || sent.has(model)) await model.transition(time, input);
      }
    }
    for (const model of outside) await model.finalize();
  } finally {
    for (const model of outside) model.disconnect();
  }
}

/** False for what a withdrawn reference unit still had on its way. */
function refuseTwin(unit: number, isOurs: boolean, wasOurs: boolean): false {
  if (isOurs) return false;
  const number = formatUnit(unit);
  throw new InputError(
    wasOurs
      ? `a model speaks as unit ${number}, which a reference unit has been playing; leave that one out with --sut ${number}`
      : `two models speak as unit ${number}`,
  );
}
