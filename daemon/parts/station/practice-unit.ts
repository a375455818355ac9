import type { PracticeOptions } from '../../../detectors/simulate/practice-plan.js';
import { practising } from '../../../detectors/simulate/practice.js';
import { simulatedName } from '../../../detectors/simulate/exercise/wiretap.js';
import type { Station } from './station.js';

export function startPracticeUnit(station: Station, options: PracticeOptions): void {
  station.run(
    practising(options, {
      send: (message) => station.send(message),
      announce: (units) => station.announce(units.map((unit) => ({ unit, name: simulatedName(unit) }))),
      restart: (unit) => station.restartSequence(unit),
    }),
  );
}
