import { printable } from '../../decoders/common/encoding.js';
import { InputError, oneOf } from '../../decoders/common/input-error.js';
import { SECOND } from '../../decoders/common/quantity.js';
import { formatUnit } from '../../decoders/wire/jseries/numbers.js';
import { applicable } from '../../detectors/drive/suite/suite.js';
import { outliveStdout, paint, printLine, say, warn } from '../base/terminal.js';
import { drive } from '../jobs/drive.js';
import { terminalOperator } from '../parts/station/operator.js';
import { acceptancesOf } from './options/accept.js';
import { loadConfig } from './options/config.js';
import { loadLabSetup } from './options/lab-setup.js';
import { isNatsUrl, requireLinks } from './options/links.js';
import type { Options } from './options/options.js';
import { recorderOf } from './options/recording.js';
import { sessionPlan } from './options/session.js';
import { loadTestPlan } from './options/test-plan.js';
import { printResults } from './print-results.js';

const ARROWS = {
  sent: '→ sent    ',
  received: '← received',
  expected: '  expected',
  skipped: '! skipped ',
  prompted: '? prompted',
  confirmed: '✓ done    ',
};

export async function run(names: string[], flags: Options): Promise<number> {
  const config = await loadConfig(flags);
  const setup = await loadLabSetup(config);
  const tests = applicable(loadTestPlan(names, config, setup.dictionary), setup.settings);
  for (const note of tests.leftOut) say(note);
  const links = requireLinks(config);
  if (links.some(({ model }) => model?.isOffered))
    throw new InputError('drive is the coordinator, so it connects to its model: write devs://HOST:PORT');
  if (flags.atSite && (links.length > 1 || !isNatsUrl(links[0].url)))
    throw new InputError("--at-site needs one link, a sensor's: --link nats://HOST:PORT/SITE");
  const role = oneOf('role', config.as ?? 'driver', ['driver', 'sut']);
  const session = sessionPlan(tests.tests, role, links, config, setup.dictionary);
  if (flags.atSite && flags.onPrompt !== undefined)
    throw new InputError('a site asks no operator, so --at-site takes no --on-prompt');
  if (process.stdin.isTTY) session.operator ??= terminalOperator;
  const recorder = await recorderOf(config, setup);

  // The timeline is a result in text, and progress beside any other format.
  const stream = (flags.format ?? 'text') === 'text' ? process.stdout : process.stderr;
  const write = stream === process.stdout ? printLine : (text: string) => void stream.write(text);
  outliveStdout();
  // The steps may be timed by a virtual clock, or by a site's.
  let start: number | undefined;
  const judged = await drive({
    setup,
    tests,
    session,
    links,
    isAtSite: flags.atSite === true,
    recorder,
    acceptances: await acceptancesOf(config),
    onReady: () => say(`ready: ${role === 'driver' ? 'driving' : 'standing in'} as unit ${formatUnit(session.unit)}`),
    onNews(news) {
      if ('test' in news) write(`${paint('strong', printable(news.test), stream)}\n`);
      if (!('step' in news)) return;
      const { test, time, unit, kind, text } = news.step;
      start ??= time;
      if (kind === 'skipped') warn(`${test}: ${text}`);
      const elapsed = ((time - start) / SECOND).toFixed(3).padStart(9);
      const peer = unit ? `${kind === 'sent' ? 'to' : 'from'} ${unit}` : '';
      write(`${elapsed} s  ${ARROWS[kind]} ${peer.padStart(10)}  ${printable(text)}\n`);
    },
  });
  write('\n');
  const status = await printResults(judged, { ...flags, strict: config.strict });
  // A stand-in serves until it is stopped, like any long-running command.
  return judged.isInterrupted && role === 'sut' && !config.strict ? 0 : status;
}
