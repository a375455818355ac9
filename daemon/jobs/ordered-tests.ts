import * as z from 'zod';
import { InputError } from '../../decoders/common/input-error.js';
import { parseStoredDictionary } from '../../decoders/text/dictionary/parse.js';
import { MAX_TRACK } from '../../decoders/wire/jseries/numbers.js';
import { WIRE_FORMATS } from '../../decoders/wire/traffic/carriers.js';
import { PLAN_SOURCE, recompilePlan } from '../../detectors/drive/suite/plan-source.js';
import { applicable } from '../../detectors/drive/suite/suite.js';
import { parseSettings } from '../../detectors/common/settings/settings.js';
import type { LinkSpec } from '../parts/links/link.js';
import type { NewsListener, SiteRun, TestOrder } from '../parts/links/site-run.js';
import type { SharedLink } from '../parts/nats/site-tests.js';
import { LiveStation } from '../parts/station/live-station.js';
import { playSession } from '../parts/station/play-session.js';
import { checkSessionPlan } from '../parts/station/test-session.js';

const unit = z.int().min(0).max(0o77777);
const track = z.int().min(0).max(MAX_TRACK);
const ORDER: z.ZodType<TestOrder> = z.object({
  plan: PLAN_SOURCE,
  dictionary: z.object({ name: z.string(), source: z.string() }),
  settings: z.record(z.string(), z.string()),
  role: z.enum(['driver', 'sut']),
  unit,
  track,
  sutTrack: track.optional(),
  suts: z.array(unit),
  ppli: z
    .string()
    .regex(/^([\da-f]{20}){1,8}$/)
    .optional(),
  link: z
    .string()
    .regex(/^[\w-]{1,64}$/)
    .optional(),
  format: z.enum(WIRE_FORMATS),
  wordsPerSecond: z.int().min(8),
});

/** Plays, at a sensor, the tests that a driver has sent. Throws before anything is sent if they cannot be played. */
export function playOrder(given: unknown, link: SharedLink, tell: NewsListener): SiteRun {
  const parsed = ORDER.safeParse(given);
  if (!parsed.success) throw new InputError(`the order is not understood: ${z.prettifyError(parsed.error)}`);
  const order = parsed.data;
  const setup = { dictionary: parseStoredDictionary(order.dictionary), settings: parseSettings(order.settings) };
  const spec: LinkSpec = {
    name: order.link,
    url: '',
    format: order.format,
    wordsPerSecond: Math.min(order.wordsPerSecond, link.wordsPerSecond),
    suts: [],
    open(tap) {
      // The frames of its verdicts are then those that the driver is passed.
      station.frame = link.lastFrame();
      return Promise.resolve(link.open(tap));
    },
  };
  const { tests } = applicable(recompilePlan(order.plan, {}, setup.dictionary), setup.settings);
  const plan = { ...order, tests, links: [spec], ppli: order.ppli ? Buffer.from(order.ppli, 'hex') : undefined };
  checkSessionPlan(plan);
  const station: LiveStation = new LiveStation(setup, [spec]);
  station.pipeline.verdicts.subscribe((verdict) => tell({ verdict }));
  let stop = (): void => undefined;
  const stopped = new Promise<void>((resolve) => (stop = resolve));
  const play = async (): Promise<void> => {
    await station.open(() => undefined);
    await playSession(station, plan, setup, tell, stopped).finally(() => station.close());
  };
  return { done: play(), stop };
}
