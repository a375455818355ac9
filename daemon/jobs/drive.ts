import type { CaptureRecord } from '../../decoders/wire/capture/record.js';
import type { SourcedPlan } from '../../detectors/drive/suite/plan-source.js';
import type { Acceptances } from '../base/acceptances.js';
import { testColumn } from '../base/columns.js';
import type { LabSetup } from '../base/lab-setup.js';
import { Pipeline } from '../base/pipeline.js';
import { interruption } from '../base/signals.js';
import { say, warn } from '../base/terminal.js';
import type { LinkSpec } from '../parts/links/link.js';
import type { NewsListener } from '../parts/links/site-run.js';
import { OutsideModel } from '../parts/simulators/outside-model.js';
import type { LiveStation } from '../parts/station/live-station.js';
import { liveStationFor } from '../parts/station/logical-station.js';
import { playSession } from '../parts/station/play-session.js';
import { playAtSite } from '../parts/station/site-session.js';
import { checkSessionPlan, type SessionPlan } from '../parts/station/test-session.js';
import { VirtualStation } from '../parts/station/virtual-station.js';
import { type Judged, type Recorder, ResultCollector } from './result-collector.js';

interface DriveOptions {
  setup: LabSetup;
  tests: SourcedPlan;
  session: SessionPlan;
  links: LinkSpec[];
  /** Set when the sensor of the one link is to play them. */
  isAtSite: boolean;
  recorder: Recorder | undefined;
  acceptances: Acceptances | undefined;
  onReady(): void;
  onNews: NewsListener;
}

/** Plays tests on links, as their driver or as a stand-in for their SUT, until they end or it is interrupted. */
export async function drive(options: DriveOptions): Promise<Judged & { isInterrupted: boolean }> {
  const { session, links, recorder, acceptances } = options;
  const { tests, requirements, source } = options.tests;
  const isDriver = session.role === 'driver';
  checkSessionPlan(session);
  let isInterrupted = false;
  const interrupted = interruption().then(() => void (isInterrupted = true));
  const player = options.isAtSite ? playerAtSite(options) : playerHere(options);
  const contents = {
    columns: tests.map((test) => testColumn(test, isDriver ? 'drive' : 'stand-in')),
    requirements,
    driven: { source, driver: isDriver ? session.unit : undefined },
    acceptances,
    flows: [],
    inputs: links.map(({ name, url }) => ({ name: name ?? url })),
  };
  const collector = new ResultCollector(player.pipeline, contents, { recorder, isLive: true });
  try {
    await player.play((collector.recording?.firstFrame ?? 1) - 1, interrupted);
  } catch (error) {
    collector.recording?.abandon();
    throw error;
  }
  const suts = isDriver ? session.suts : [];
  const asked = { tests: tests.map(({ name }) => name), suts: [], concerns: () => true };
  return { ...collector.end(suts, asked), isInterrupted };
}

interface Player {
  pipeline: Pipeline;
  /** Numbers its frames on from `lastFrame`, and ends its pipeline whatever happens. */
  play(lastFrame: number, interrupted: Promise<void>): Promise<void>;
}

/** One that runs in virtual time if the links are models'. */
export function stationFor(setup: LabSetup, links: LinkSpec[]): LiveStation | VirtualStation {
  const models = links.flatMap(({ model, ...link }) =>
    model ? { ...link, connect: () => OutsideModel.connect({ url: link.url, ...model }, setup.dictionary) } : [],
  );
  return models.length > 0 ? new VirtualStation(setup, models) : liveStationFor(setup, links);
}

function playerHere(options: DriveOptions): Player {
  const { setup, links, session } = options;
  const station = stationFor(setup, links);
  return {
    pipeline: station.pipeline,
    async play(lastFrame, interrupted) {
      station.frame = lastFrame;
      try {
        await station.open(say);
        options.onReady();
        await playSession(station, session, setup, options.onNews, interrupted);
      } finally {
        await station.close();
      }
    },
  };
}

/** The sensor plays and judges. Here its packets are only recorded, with the times that they had there. */
function playerAtSite(options: DriveOptions): Player {
  const { setup, session, tests, links } = options;
  const pipeline = new Pipeline({ ...setup, detectors: [] });
  return {
    pipeline,
    async play(lastFrame, interrupted) {
      let frame = lastFrame;
      const record = (heard: CaptureRecord): void => {
        if (heard.kind === 'packet') heard.frame = ++frame;
        pipeline.push(heard);
      };
      const link = await links[0].open({ sites: [links[0].name ?? ''], keepsSiteTimes: true, record, notice: say });
      try {
        options.onReady();
        const tell: NewsListener = (news) => ('verdict' in news ? pipeline.give(news.verdict) : options.onNews(news));
        const run = playAtSite(link, { tests, session, spec: links[0], setup, tell, warn });
        void interrupted.then(() => run?.stop());
        await run?.done;
      } finally {
        await link.close();
        pipeline.end();
      }
    },
  };
}
