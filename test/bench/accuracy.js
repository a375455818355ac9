import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { gunzipSync } from 'node:zlib';
import { Pipeline } from '../../dist/daemon/base/pipeline.js';
import { VerdictLog } from '../../dist/daemon/base/verdict-log.js';
import { CaptureParser } from '../../dist/decoders/wire/capture/parser.js';
import { labDictionary } from '../../dist/decoders/text/dictionary/lab.js';
import { parseDictionary } from '../../dist/decoders/text/dictionary/parse.js';
import { formatTrack, formatUnit } from '../../dist/decoders/wire/jseries/numbers.js';
import { PASSIVE_DETECTORS } from '../../dist/detectors/watch/rules/rules.js';
import { Vocabulary } from '../../dist/detectors/common/picture/vocabulary.js';
import { EPOCH, recordExercise } from '../../dist/detectors/simulate/exercise/exercise.js';
import { planRealisticExercise } from '../../dist/detectors/simulate/exercise/realistic.js';
import { parseSettings } from '../../dist/detectors/common/settings/settings.js';
import { isCaught, isPassed, PASSIVE_FAULTS } from '../support/accuracy.js';
import { RADAR_KINDS, radarExercises } from '../support/radar-exercises.js';
import { realFlights } from '../support/real-flights.js';
import { row } from './harness.js';

const SHARED = fileURLToPath(new URL('../../../shared/exercises', import.meta.url));
const SEEDS = Number(process.env.SEEDS ?? 20);
const FIRST_SEED = Number(process.env.SEED ?? Math.floor(Math.random() * 1e9));

function judge(records, dictionary, settings = parseSettings()) {
  const pipeline = new Pipeline({ dictionary, settings, detectors: PASSIVE_DETECTORS });
  const log = new VerdictLog();
  pipeline.verdicts.subscribe((verdict) => log.add(verdict));
  for (const record of records) pipeline.push(record);
  pipeline.end();
  return { verdicts: [...log], suspects: pipeline.judge.suspects };
}

function* sharedExercises() {
  const dictionary = parseDictionary(readFileSync(join(SHARED, 'layout.csv'), 'utf8'), 'layout.csv');
  for (const file of readdirSync(SHARED).filter((name) => name.endsWith('.pcap.gz'))) {
    const [, kind, ending] = /^(lossy-dis|lossy|clean|crossing)-(.*)\.pcap\.gz$/.exec(file);
    const fault = PASSIVE_FAULTS.find((name) => name === ending);
    const lines = fault
      ? readFileSync(join(SHARED, `${kind}-${fault}.faults.ndjson`), 'utf8')
          .trim()
          .split('\n')
      : [];
    const shown = lines.map((line) => JSON.parse(line)).map((entry) => ({ ...entry, time: entry.time * 1e6 }));
    const parser = new CaptureParser();
    const records = [...parser.push(gunzipSync(readFileSync(join(SHARED, file)))), ...parser.end()];
    yield { name: file, kind, fault, shown, ...judge(records, dictionary) };
  }
}

function* sharedRadarExercises() {
  for (const [kind, { settings }] of Object.entries(RADAR_KINDS)) {
    for (const { name, capture, layout, shown } of radarExercises(kind)) {
      const parser = new CaptureParser();
      const records = [...parser.push(capture), ...parser.end()];
      const judged = judge(records, parseDictionary(layout, 'layout.csv'), parseSettings(settings));
      yield { name, kind, fault: shown.length > 0 ? 'mixed' : undefined, shown, ...judged };
    }
  }
}

function* ownExercises(kinds, seeds) {
  const dictionary = labDictionary();
  for (let seed = FIRST_SEED; seed < FIRST_SEED + seeds; seed++) {
    for (const [kind, { loss = 0, format = 'simple', traits, settings: changes }] of Object.entries(kinds)) {
      const settings = parseSettings(changes);
      // A quarter of the seeds are enough for the faults, each of which shows dozens of times.
      for (const fault of [undefined, ...((seed - FIRST_SEED) % 4 === 0 ? PASSIVE_FAULTS : [])]) {
        const shown = [];
        const onFault = ({ time, unit, reason, tracks }) =>
          time >= EPOCH && shown.push({ time, unit: formatUnit(unit), reason, tracks: tracks.map(formatTrack) });
        const plan = planRealisticExercise(
          { seed, traits, flights: traits && realFlights(seed), faults: fault ? [fault] : [], onFault },
          settings,
        );
        const packets = recordExercise(plan, { vocabulary: new Vocabulary(dictionary), settings, format, loss, seed });
        yield {
          name: `${kind} ${fault ?? 'sound'} --seed ${seed}`,
          kind,
          fault,
          shown,
          ...judge(packets, dictionary, settings),
        };
      }
    }
  }
}

const share = (part, whole) => `${((100 * part) / whole).toFixed(2)}% (${part} of ${whole})`;
const count = (runs, what) => runs.reduce((sum, run) => sum + what(run).length, 0);

function table(runs) {
  const isFalse = (run) => (verdict) => verdict.verdict === 'fail' && (!run.fault || verdict.unit !== '00020');
  for (const kind of new Set(runs.map((run) => run.kind))) {
    const sound = runs.filter((run) => run.kind === kind && !run.fault);
    const faulty = runs.filter((run) => run.kind === kind && run.fault);
    const verdicts = count(sound, (run) => run.verdicts);
    const falseSuspects = count([...sound, ...faulty], (run) =>
      run.suspects.filter(({ unit }) => !run.fault || unit !== '00020'),
    );
    row(
      `${kind}: false fails`,
      `${share(
        count(sound, (run) => run.verdicts.filter(isFalse(run))),
        verdicts,
      )}, ${falseSuspects} false suspects`,
    );
    row(
      `${kind}: inconclusive`,
      share(
        count(sound, (run) => run.verdicts.filter(({ verdict }) => verdict === 'inconclusive')),
        verdicts,
      ),
    );
    if (faulty.length === 0) continue;
    const caught = (run) => run.shown.filter((fault) => isCaught(fault, run.verdicts));
    const isNamed = (run) =>
      [...run.suspects, ...run.verdicts.filter(({ verdict }) => verdict === 'fail')].some(
        ({ unit, reason }) => unit === '00020' && (reason === run.fault || run.fault === 'mixed'),
      );
    row(
      `${kind}: false fails of sound units beside a faulty one`,
      share(
        count(faulty, (run) => run.verdicts.filter(isFalse(run))),
        count(faulty, (run) => run.verdicts),
      ),
    );
    row(
      `${kind}: seeded faults caught`,
      `${share(
        count(faulty, caught),
        count(faulty, (run) => run.shown),
      )}, named in ${faulty.filter(isNamed).length} of ${faulty.length} exercises`,
    );
    const passed = (run) => run.shown.filter((fault) => isPassed(fault, run.verdicts));
    row(
      `${kind}: seeded faults passed`,
      share(
        count(faulty, passed),
        count(faulty, (run) => run.shown),
      ),
    );
    for (const fault of PASSIVE_FAULTS.filter((name) => faulty.some((run) => run.fault === name))) {
      const some = faulty.filter((run) => run.fault === fault);
      row(
        `  ${fault}`,
        `${share(
          count(some, caught),
          count(some, (run) => run.shown),
        )}, named in ${some.filter(isNamed).length} of ${some.length}`,
      );
    }
  }
  for (const run of process.env.LIST ? runs : [])
    for (const { time, detail } of run.verdicts.filter(isFalse(run)))
      console.log(`false: ${run.name}, at ${time / 1e6}: ${detail}`);
}

export function accuracy() {
  if (existsSync(SHARED)) {
    console.log('exercises of an independent simulator');
    table([...sharedExercises()]);
    console.log('\nexercises of a second one, with radar trackers');
    table([...sharedRadarExercises()]);
  }
  console.log(`\nsimulate exercise --realistic, ${SEEDS} seeds from ${FIRST_SEED}`);
  table([...ownExercises({ clean: {}, lossy: { loss: 0.05 }, 'lossy-dis': { loss: 0.05, format: 'dis' } }, SEEDS)]);
  const radarSeeds = Math.ceil(SEEDS / 3);
  console.log(`\nthe same with radar trackers, on recorded flights where they are at hand, ${radarSeeds} seeds`);
  table([...ownExercises(RADAR_KINDS, radarSeeds)]);
}
