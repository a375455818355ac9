import type { LabSetup } from '../../base/lab-setup.js';
import type { NewsListener } from '../links/site-run.js';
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
