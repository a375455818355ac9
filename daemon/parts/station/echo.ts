import type { Court } from '../../../detectors/common/judge/detector.js';
import { Vocabulary } from '../../../detectors/common/picture/vocabulary.js';
import { Echo, type EchoOptions } from '../../../detectors/simulate/echo.js';
import { hosting } from '../../../detectors/common/judge/hosting.js';
import type { LabSetup } from '../../base/lab-setup.js';
import type { Station } from './station.js';

/** Returns the function that stops it. */
export function startEcho(station: Station, options: EchoOptions, { dictionary, settings }: LabSetup): () => void {
  const { unit } = options;
  const echo = new Echo(options, new Vocabulary(dictionary), settings);
  const hosted = hosting(echo, [unit], (message) => station.send(message));
  let court: Court | undefined;
  station.announce([{ unit, name: 'JV ECHO', ppli: options.ppli }]);
  station.run({ ...hosted, watch: (given) => hosted.watch((court = given)) });
  return () => station.act(() => court?.tell(echo.stop, undefined));
}
