import { printable } from '../../decoders/common/encoding.js';
import { oneOf } from '../../decoders/common/input-error.js';
import { SECOND } from '../../decoders/common/quantity.js';
import { formatUnit } from '../../decoders/wire/jseries/numbers.js';
import { now } from '../base/clock.js';
import { outliveStdout, paint, printLine, say, warn } from '../base/terminal.js';
import { drive } from '../jobs/drive.js';
import { acceptancesOf } from './options/accept.js';
import { loadConfig } from './options/config.js';
import { loadLabSetup } from './options/lab-setup.js';
import { requireLinks } from './options/links.js';
import type { Options } from './options/options.js';
import { recorderOf } from './options/recording.js';
import { sessionPlan } from './options/session.js';
import { loadTestPlan } from './options/test-plan.js';
import { printResults } from './print-results.js';

const ARROWS = { sent: '→ sent    ', received: '← received', expected: '  expected', skipped: '! skipped ' };

export async function run(names: string[], flags: Options): Promise<number> {
  const config = await loadConfig(flags);
  const setup = await loadLabSetup(config);
  const tests = loadTestPlan(names, config, setup.dictionary);
  const links = requireLinks(config);
  const role = oneOf('role', config.as ?? 'driver', ['driver', 'sut']);
  const session = sessionPlan(tests.tests, role, links, config);
  const recorder = await recorderOf(config, setup);

  // The timeline is a result in text, and progress beside any other format.
  const stream = (flags.format ?? 'text') === 'text' ? process.stdout : process.stderr;
  const write = stream === process.stdout ? printLine : (text: string) => void stream.write(text);
  outliveStdout();
  const start = now();
  const judged = await drive({
    setup,
    tests,
    session,
    links,
    recorder,
    acceptances: await acceptancesOf(config),
    onReady: () => say(`ready: ${role === 'driver' ? 'driving' : 'standing in'} as unit ${formatUnit(session.unit)}`),
    onTest: (name) => write(`${paint('strong', printable(name), stream)}\n`),
    onStep({ test, time, unit, kind, text }) {
      if (kind === 'skipped') warn(`${test}: ${text}`);
      const elapsed = ((time - start) / SECOND).toFixed(3).padStart(9);
      const peer = unit ? `${kind === 'sent' ? 'to' : 'from'} ${unit}` : '';
      write(`${elapsed} s  ${ARROWS[kind]} ${peer.padStart(10)}  ${printable(text)}\n`);
    },
  });
  write('\n');
  const status = await printResults(judged, flags.format);
  return judged.isInterrupted && role === 'sut' ? 0 : status;
}
