import type { Transmission } from '../../decoders/wire/events/transmission.js';
import { MAX_TRACK } from '../../decoders/wire/jseries/numbers.js';
import { J3_2 } from '../../decoders/wire/jseries/types.js';
import type { Court, Detector, Watcher } from '../common/judge/detector.js';
import { Pause } from '../common/verdict/pause.js';
import { planPracticeUnit, type PracticeOptions } from './practice-plan.js';
import { unitFor } from './unit/faulty-unit.js';
import type { ReferenceUnit } from './unit/reference-unit.js';

/** The third unit's number and first track lie this far above the practice unit's. */
const THIRD_UNIT = { unit: 0o10, track: 0o200000, tracks: 5 };

interface PracticeLink {
  send(message: Transmission): void;
  /** These of our units are switched on from now. */
  announce(units: number[]): void;
  /** The unit's sequence numbers begin again. */
  restart(unit: number): void;
}

/** The practice unit, in the situations that were asked for. A crash or a restart comes with the first report it hears. */
export function practising(options: PracticeOptions, link: PracticeLink): Detector {
  return { name: 'practice unit', rule: '', needs: [], watch: (court) => watch(court, options, link) };
}

function watch(court: Court, options: PracticeOptions, link: PracticeLink): Watcher {
  const { unit, firstTrack, situations = [] } = options;
  const { vocabulary, settings } = court;
  const running = new Map<number, { model: ReferenceUnit; stop: () => void }>();
  const switchOn = (plan: PracticeOptions): void => {
    const model = unitFor(planPracticeUnit(plan, settings), vocabulary, settings);
    model.out.observe((message) => link.send(message));
    running.set(plan.unit, { model, stop: court.host(model) });
    link.announce([...running.keys()]);
  };
  const third = situations.includes('third-unit') ? unit + THIRD_UNIT.unit : NaN;
  let isFragile = situations.includes('crash') || situations.includes('restart');
  const crash = (): void => {
    isFragile = false;
    running.get(unit)?.stop();
    running.delete(unit);
    link.announce([...running.keys()]);
    if (!situations.includes('restart')) return;
    court.open(new Pause(court.now + Math.round(settings.response / 4)), () => {
      link.restart(unit);
      switchOn(options);
    });
  };

  switchOn(options);
  if (third) {
    const { seed, isRealistic } = options;
    const first = (firstTrack + THIRD_UNIT.track) & MAX_TRACK;
    switchOn({ unit: third, firstTrack: first, faults: [], seed: seed + 1, tracks: THIRD_UNIT.tracks, isRealistic });
  }
  return {
    message(message) {
      if (message.unit === unit || message.unit === third) return;
      if (isFragile && message.type === J3_2) crash();
      if (situations.includes('loop-back') && running.has(unit)) link.send(message);
      for (const { model } of running.values()) court.tell(model.in, message);
    },
    end: () => running.forEach(({ stop }) => stop()),
  };
}
