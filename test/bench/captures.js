import { closeSync, existsSync, openSync, renameSync, writeFileSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { labDictionary } from '../../dist/decoders/text/dictionary/lab.js';
import { parseSettings } from '../../dist/detectors/common/settings/settings.js';
import { Vocabulary } from '../../dist/detectors/common/picture/vocabulary.js';
import { recordExercise } from '../../dist/detectors/simulate/exercise/exercise.js';
import { planRealisticExercise } from '../../dist/detectors/simulate/exercise/realistic.js';
import { planExercise } from '../../dist/detectors/simulate/exercise/scenarios.js';
import { CACHE } from './harness.js';

export const DICTIONARY = join(CACHE, 'dictionary.csv');
writeFileSync(DICTIONARY, labDictionary().source);

const PCAP_HEADER = Buffer.from('d4c3b2a1020004000000000000000000ffff000001000000', 'hex');
const ETHERNET_HEADER = Buffer.from('0200000000010200000000020800', 'hex');

/** The packets of a simulated exercise of four units, half of whose tracks go through an episode unless it is realistic. */
function* exercisePackets(packets, tracks, seed, isRealistic) {
  const settings = parseSettings();
  const plan = (isRealistic ? planRealisticExercise : planExercise)(
    { scenario: 'exercise', seed, tracks, duration: (packets / tracks) * 17e6 + 60e6 },
    settings,
  );
  for (const packet of recordExercise(plan, {
    vocabulary: new Vocabulary(labDictionary()),
    settings,
    format: 'simple',
    loss: 0,
    seed: 1,
  })) {
    if (packet.frame > packets) return;
    yield packet;
  }
}

/** That exercise as an Ethernet pcap. */
export function capture(packets, tracks, seed = 1, isRealistic = false) {
  const name = `${packets}-packets-${tracks}-tracks-${seed}${isRealistic ? '-realistic' : ''}`;
  return cached(name, () => exercisePackets(packets, tracks, seed, isRealistic), packets);
}

/** An hour of a realistic exercise with its ground truth. */
export function captureWithTruth(tracks) {
  const settings = parseSettings();
  const options = {
    vocabulary: new Vocabulary(labDictionary()),
    settings,
    format: 'simple',
    loss: 0,
    seed: 1,
    hasTruth: true,
  };
  return cached(`hour-of-${tracks}-aircraft`, () =>
    recordExercise(planRealisticExercise({ seed: 1, tracks, duration: 3600e6 }, settings), options),
  );
}

function cached(name, make, packets) {
  const path = join(CACHE, `${name}.pcap`);
  if (existsSync(path)) return path;
  const file = openSync(`${path}.part`, 'w');
  let parts = [PCAP_HEADER];
  let count = 0;
  for (const { time, bytes } of make()) {
    const length = bytes.length + ETHERNET_HEADER.length;
    count += 1;
    if (
      parts.push(Buffer.from(Uint32Array.of(time / 1e6, time % 1e6, length, length).buffer), ETHERNET_HEADER, bytes) <
      3000
    )
      continue;
    writeSync(file, Buffer.concat(parts));
    parts = [];
  }
  writeSync(file, Buffer.concat(parts));
  closeSync(file);
  if (count !== (packets ?? count)) throw new Error(`the exercise gave ${count} packets, not ${packets}`);
  renameSync(`${path}.part`, path);
  return path;
}
