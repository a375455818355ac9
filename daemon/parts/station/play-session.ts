import type { SourcedPlan } from '../../../detectors/models/plan-source.js';
import { formatSettings } from '../../../detectors/verdict/settings.js';
import type { LabSetup } from '../../base/lab-setup.js';
import type { LinkSpec } from '../links/link.js';
import type { NewsListener, TestOrder } from '../links/site-run.js';
import type { LiveStation } from './live-station.js';
import { type SessionPlan, startSession } from './test-session.js';
import { narrating } from './timeline.js';
import type { VirtualStation } from './virtual-station.js';

/** Plays tests on an open station, from when its links have another end until the last verdict or `stopped`. */
export async function playSession(
  station: LiveStation | VirtualStation,
  plan: SessionPlan,
  { settings, dictionary }: LabSetup,
  tell: NewsListener,
  stopped: Promise<void>,
): Promise<void> {
  let [isStopped, isDone] = [false, false];
  await Promise.race([stopped.then(() => (isStopped = true)), station.connected(settings.start_timeout)]);
  const stop = startSession(station, plan, { ...narrating(tell, dictionary), onDone: () => (isDone = true) });
  // Stopped before it began, it only accounts for its tests.
  if (isStopped) stop();
  else void stopped.then(() => isDone || stop());
  // A fail may still wait for the next packet of its unit, to rule out a loss.
  await station.runUntil(() => isDone && (station.isIdle || isStopped));
}

export function orderFor({ source }: SourcedPlan, session: SessionPlan, link: LinkSpec, setup: LabSetup): TestOrder {
  const { role, unit, track, sutTrack } = session;
  const { name, source: layouts } = setup.dictionary;
  return {
    plan: source,
    dictionary: { name, source: layouts },
    settings: formatSettings(setup.settings),
    role,
    unit,
    track,
    sutTrack,
    suts: session.suts.length > 0 ? session.suts : link.suts,
    link: link.name,
    format: link.format,
    wordsPerSecond: link.wordsPerSecond,
  };
}
