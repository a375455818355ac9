import { setTimeout as sleep } from 'node:timers/promises';
import type { TimelineEntry } from '../../dashboards/views/views.js';
import type { SourcedPlan } from '../../detectors/models/plan-source.js';
import type { Acceptances } from '../base/acceptances.js';
import { testColumn } from '../base/columns.js';
import type { LabSetup } from '../base/lab-setup.js';
import { interruption } from '../base/signals.js';
import { say } from '../base/terminal.js';
import type { LinkSpec } from '../parts/links/link.js';
import { LiveStation } from '../parts/station/live-station.js';
import { checkSessionPlan, type SessionPlan, startSession } from '../parts/station/test-session.js';
import { timelineEntry } from '../parts/station/timeline.js';
import { type Judged, type Recorder, ResultCollector } from './result-collector.js';

interface DriveOptions {
  setup: LabSetup;
  tests: SourcedPlan;
  session: SessionPlan;
  links: LinkSpec[];
  recorder: Recorder | undefined;
  acceptances: Acceptances | undefined;
  onReady(): void;
  onTest(name: string): void;
  onStep(entry: TimelineEntry): void;
}

/** Plays tests on links, as their driver or as a stand-in for their SUT, until they end or it is interrupted. */
export async function drive(options: DriveOptions): Promise<Judged & { isInterrupted: boolean }> {
  const { setup, session, links, recorder } = options;
  const { tests, requirements, source } = options.tests;
  const isDriver = session.role === 'driver';
  checkSessionPlan(session);
  let isInterrupted = false;
  const interrupted = interruption().then(() => (isInterrupted = true));
  const station = new LiveStation(setup, links);
  const contents = {
    columns: tests.map((test) => testColumn(test, isDriver ? 'drive' : 'stand-in')),
    requirements,
    driven: { source, driver: isDriver ? session.unit : undefined },
    acceptances: options.acceptances,
    flows: [],
    inputs: links.map(({ name, url }) => ({ name: name ?? url })),
  };
  const collector = new ResultCollector(station.pipeline, contents, { recorder, isLive: true });
  station.frame = (collector.recording?.firstFrame ?? 1) - 1;

  let current = '';
  try {
    await station.open(say);
    options.onReady();
    await Promise.race([interrupted, station.connected(setup.settings.start_timeout)]);
    await new Promise<void>((onDone) => {
      if (isInterrupted) return onDone();
      const stop = startSession(station, session, {
        onTest: ({ name }) => options.onTest((current = name)),
        onStep: (step, run) => options.onStep(timelineEntry(current, step, run, setup.dictionary)),
        onDone,
      });
      void interrupted.then(stop);
    });
    // A fail may still wait for the next packet of its unit, to rule out a loss.
    while (!station.isIdle && !isInterrupted) await sleep(10);
    await station.close();
  } catch (error) {
    await station.close();
    collector.recording?.abandon();
    throw error;
  }
  return { ...collector.end(isDriver ? session.suts : []), isInterrupted };
}
