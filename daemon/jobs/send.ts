import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import type { JMessage } from '../../decoders/wire/events/message.js';
import { transmission } from '../../decoders/wire/events/transmission.js';
import { wordsIn } from '../../decoders/wire/jseries/words.js';
import { Vocabulary } from '../../detectors/common/picture/vocabulary.js';
import type { Aircraft } from '../../detectors/common/truth/aircraft.js';
import type { Cue } from '../../detectors/drive/file/track-table.js';
import { now } from '../base/clock.js';
import type { LabSetup } from '../base/lab-setup.js';
import { Interruptible } from '../base/signals.js';
import { say } from '../base/terminal.js';
import type { LinkSpec } from '../parts/links/link.js';
import { LiveStation } from '../parts/station/live-station.js';
import type { Recorder } from './result-collector.js';

interface SendOptions {
  setup: LabSetup;
  link: LinkSpec;
  /** Undefined when it sends only aircraft. */
  unit: number | undefined;
  ppli: Buffer | undefined;
  cues: Iterable<Cue>;
  aircraft: readonly Aircraft[];
  linger: number;
  recorder: Recorder | undefined;
  /** Each message on the link, ours too. */
  onMessage(message: JMessage): void;
}

/** Sends each message at its time. Interrupted, it drops the tracks that it was reporting. */
export async function send(options: SendOptions): Promise<{ sent: number; isWhole: boolean; mostLate: number }> {
  const { setup, link, unit, ppli } = options;
  const vocabulary = new Vocabulary(setup.dictionary);
  const job = new Interruptible();
  const station = new LiveStation(setup, [link]);
  station.pipeline.events.subscribe((event) => event.kind === 'message' && options.onMessage(event));
  const contents = { columns: [], flows: [], inputs: [{ name: link.name ?? link.url }] };
  const recording = options.recorder?.(station.pipeline, contents, true);
  station.frame = (recording?.firstFrame ?? 1) - 1;
  const result = { sent: 0, isWhole: true, mostLate: 0 };
  const reported = new Set<number>();
  const transmit = async (words: Buffer): Promise<void> => {
    if (unit !== undefined) station.act(() => station.send(transmission(unit, words)));
    result.sent += 1;
    // The rate cap holds the script back, so that none of it is dropped.
    while (!station.isIdle) await sleep(1);
  };
  try {
    await station.open(say);
    say(`ready: sending on ${link.name ?? link.url}`);
    await Promise.race([job.interrupted, station.connected(setup.settings.start_timeout)]);
    if (unit !== undefined) station.act(() => station.announce([{ unit, name: 'JV SEND', ppli }]));
    const start = now();
    station.fly(options.aircraft);
    for (const { time, words, track } of options.cues) {
      await nextTurn();
      await job.waitUntil(start + time);
      result.isWhole = !job.isInterrupted;
      if (job.isInterrupted) break;
      await transmit(words);
      result.mostLate = Math.max(result.mostLate, now() - start - time);
      if (track === undefined) reported.delete(vocabulary.droppedTrack(wordsIn(words)));
      else reported.add(track);
    }
    for (const track of reported) await transmit(vocabulary.encodeDrop(track));
    while (station.nextEntityTime < Infinity && !job.isInterrupted) await sleep(10);
    result.isWhole &&= station.nextEntityTime === Infinity;
    await nextTurn();
    await job.waitUntil(now() + options.linger);
  } finally {
    await station.close();
    await recording?.end();
  }
  return result;
}
