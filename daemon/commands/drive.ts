import { setTimeout as sleep } from 'node:timers/promises';
import { formatUnit, parseTrack, parseUnit } from '../../decoders/wire/jseries/numbers.js';
import { printable } from '../../decoders/common/encoding.js';
import { oneOf } from '../../decoders/common/input-error.js';
import { SECOND } from '../../decoders/common/quantity.js';
import { loadBasis } from '../config/basis.js';
import { loadConfig, optional, required, sutsOf } from '../config/config.js';
import type { Options } from '../config/options.js';
import { testColumn } from '../config/selection.js';
import { loadTestPlan } from '../config/test-plan.js';
import { LiveStation } from '../drive/live-station.js';
import { checkSessionPlan, type SessionPlan, startSession } from '../drive/test-session.js';
import { timelineEntry } from '../drive/timeline.js';
import { requireLinks } from '../links/link-specs.js';
import { paint, say, warn } from '../output/terminal.js';
import { Judgement } from '../pipeline/judgement.js';
import { now } from '../process/clock.js';
import { interruption } from '../process/signals.js';

const ARROWS = { sent: '→ sent    ', received: '← received', expected: '  expected', skipped: '! skipped ' };

export async function run(names: string[], flags: Options): Promise<number> {
  const config = await loadConfig(flags);
  const basis = await loadBasis(config);
  const { tests, requirements, source } = loadTestPlan(names, config, basis.dictionary);
  const links = requireLinks(config);
  const role = oneOf('role', config.as ?? 'driver', ['driver', 'sut']);
  const plan: SessionPlan = {
    tests,
    role,
    links,
    unit: required(config, 'unit', parseUnit),
    track: required(config, 'track', parseTrack),
    sutTrack: optional(config, 'sutTrack', parseTrack),
    suts: sutsOf(config.sut),
  };
  checkSessionPlan(plan);

  let isInterrupted = false;
  const interrupted = interruption().then(() => (isInterrupted = true));
  const station = new LiveStation(basis, links);
  const columns = tests.map((test) => testColumn(test, role === 'driver' ? 'drive' : 'stand-in'));
  const inputs = links.map(({ name, url }) => ({ name: name ?? url }));
  const judgement = await Judgement.begin(station.pipeline, config, basis, {
    columns,
    requirements,
    driven: { source, driver: role === 'driver' ? plan.unit : undefined },
    flows: [],
    inputs,
    isLive: true,
  });
  station.frame = judgement.firstFrame - 1;

  // The timeline is a result in text, and progress beside any other format.
  const stream = (flags.format ?? 'text') === 'text' ? process.stdout : process.stderr;
  const start = now();
  let current = '';
  try {
    await station.open(config, say);
    say(`ready: ${role === 'driver' ? 'driving' : 'standing in'} as unit ${formatUnit(plan.unit)}`);
    await Promise.race([interrupted, station.connected(basis.settings.start_timeout)]);
    await new Promise<void>((onDone) => {
      if (isInterrupted) return onDone();
      const stop = startSession(station, plan, {
        onTest: ({ name }) => stream.write(`${paint('strong', printable((current = name)), stream)}\n`),
        onStep(step, run) {
          const { time, unit, kind, text } = timelineEntry(current, step, run, basis.dictionary);
          if (kind === 'skipped') warn(`${current}: ${text}`);
          const elapsed = ((time - start) / SECOND).toFixed(3).padStart(9);
          const peer = unit ? `${kind === 'sent' ? 'to' : 'from'} ${unit}` : '';
          stream.write(`${elapsed} s  ${ARROWS[kind]} ${peer.padStart(10)}  ${printable(text)}\n`);
        },
        onDone,
      });
      void interrupted.then(stop);
    });
    // A fail may still wait for the next packet of its unit, to rule out a loss.
    while (!station.isIdle && !isInterrupted) await sleep(10);
    await station.close();
  } catch (error) {
    await station.close();
    judgement.abandon();
    throw error;
  }
  stream.write('\n');
  const status = await judgement.end(role === 'driver' ? plan.suts : []);
  return isInterrupted && role === 'sut' ? 0 : status;
}
