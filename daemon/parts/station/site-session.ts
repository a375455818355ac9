import { formatUnit } from '../../../decoders/wire/jseries/numbers.js';
import type { SourcedPlan } from '../../../detectors/drive/suite/plan-source.js';
import { notRun } from '../../../detectors/drive/steps/test-findings.js';
import { formatSettings } from '../../../detectors/common/settings/settings.js';
import type { Verdict } from '../../../detectors/common/verdict/verdict.js';
import { now } from '../../base/clock.js';
import type { LabSetup } from '../../base/lab-setup.js';
import type { Link, LinkSpec } from '../links/link.js';
import { type NewsListener, SiteLost, type SiteRun, type TestOrder } from '../links/site-run.js';
import type { SessionPlan } from './test-session.js';

interface SiteSession {
  tests: SourcedPlan;
  session: SessionPlan;
  spec: LinkSpec;
  setup: LabSetup;
  tell: NewsListener;
  warn(text: string): void;
}

/** Has a link's sensor play tests. Each that it gives no verdict on is `stopped`, whatever became of the site. */
export function playAtSite(link: Link, options: SiteSession): SiteRun | undefined {
  const { tests, tell } = options;
  const order = orderFor(options);
  const given: Verdict[] = [];
  const peers = new Set<string>();
  const run = link.runAtSite?.(order, (news) => {
    if ('verdict' in news) given.push(news.verdict);
    if ('step' in news && news.step.unit) peers.add(news.step.unit);
    tell(news);
  });
  const accountForRest = (): void => {
    let id = given.reduce((most, verdict) => Math.max(most, verdict.id), 0);
    const heard = [...new Set([...peers, ...given.map(({ unit }) => unit)])].filter((unit) => unit !== formatUnit(0));
    const units = order.suts.length > 0 ? order.suts.map(formatUnit) : [heard.length === 1 ? heard[0] : formatUnit(0)];
    for (const test of tests.tests) {
      const judged = given.filter((verdict) => verdict.test === test.name).map(({ unit }) => unit);
      const lacking =
        order.role === 'driver' && order.suts.length > 0
          ? units.filter((unit) => !judged.includes(unit))
          : judged.length > 0
            ? []
            : units;
      const detail = 'The site gave no verdict on this test, since the tests were stopped or the site was lost.';
      for (const unit of lacking)
        tell({ verdict: { ...notRun(test, order.role, 0, now()), id: ++id, unit, tracks: [], frames: [], detail } });
    }
  };
  const unlessLost = (error: unknown): void => {
    if (!(error instanceof SiteLost)) throw error;
    options.warn(error.message);
  };
  return run && { ...run, done: run.done.catch(unlessLost).then(accountForRest) };
}

function orderFor({ tests, session, spec, setup }: SiteSession): TestOrder {
  const { role, unit, track, sutTrack } = session;
  const { name, source } = setup.dictionary;
  return {
    plan: tests.source,
    dictionary: { name, source },
    settings: formatSettings(setup.settings),
    role,
    unit,
    track,
    sutTrack,
    suts: session.suts.length > 0 ? session.suts : spec.suts,
    ppli: session.ppli?.toString('hex'),
    link: spec.name,
    format: spec.format,
    wordsPerSecond: spec.wordsPerSecond,
  };
}
