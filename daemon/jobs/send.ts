import { setImmediate as nextTurn } from 'node:timers/promises';
import type { JMessage } from '../../decoders/wire/events/message.js';
import { transmission } from '../../decoders/wire/events/transmission.js';
import { wordsIn } from '../../decoders/wire/jseries/words.js';
import { Vocabulary } from '../../detectors/common/picture/vocabulary.js';
import type { Aircraft } from '../../detectors/common/truth/aircraft.js';
import type { Cue } from '../../detectors/drive/file/track-table.js';
import type { LabSetup } from '../base/lab-setup.js';
import { interruption, wasInterrupted } from '../base/signals.js';
import { say } from '../base/terminal.js';
import type { LinkSpec } from '../parts/links/link.js';
import { liveStationFor } from '../parts/station/logical-station.js';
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
  const interrupted = interruption();
  const station = liveStationFor(setup, [link]);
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
    await station.drain();
  };
  try {
    await station.open(say);
    say(`ready: sending on ${link.name ?? link.url}`);
    await Promise.race([interrupted, station.connected(setup.settings.start_timeout)]);
    if (unit !== undefined) station.act(() => station.announce([{ unit, name: 'JV SEND', ppli }]));
    const start = station.clock();
    station.fly(options.aircraft);
    for (const { time, words, track } of options.cues) {
      await nextTurn();
      await station.runUntil(wasInterrupted, start + time);
      result.isWhole = !wasInterrupted();
      if (wasInterrupted()) break;
      await transmit(words);
      result.mostLate = Math.max(result.mostLate, station.clock() - start - time);
      if (track === undefined) reported.delete(vocabulary.droppedTrack(wordsIn(words)));
      else reported.add(track);
    }
    for (const track of reported) await transmit(vocabulary.encodeDrop(track));
    await station.runUntil(() => station.nextEntityTime === Infinity || wasInterrupted());
    result.isWhole &&= station.nextEntityTime === Infinity;
    await nextTurn();
    await station.runUntil(wasInterrupted, station.clock() + options.linger);
  } finally {
    await station.close();
    await recording?.end();
  }
  station.requireDelivery();
  return result;
}
