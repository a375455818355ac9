import { setImmediate as nextTurn } from 'node:timers/promises';
import { MILLISECOND, SECOND, formatDuration } from '../../decoders/common/quantity.js';
import { formatTime } from '../../decoders/common/time.js';
import type { NodeStatus } from '../../decoders/wire/events/events.js';
import type { JMessage } from '../../decoders/wire/events/message.js';
import type { LabSetup } from '../base/lab-setup.js';
import { Pipeline } from '../base/pipeline.js';
import { interruption, wasInterrupted } from '../base/signals.js';
import { plural, say, warn, warnOnce } from '../base/terminal.js';
import type { LinkSpec } from '../parts/links/link.js';
import { openInputs } from '../parts/sources/inputs.js';
import { liveStationFor } from '../parts/station/logical-station.js';
import type { Renumbering } from '../parts/station/renumbering.js';
import type { Recorder } from './result-collector.js';

/** A longer wait for the next message is announced. */
const LONG_WAIT = 60 * SECOND;
/** With nothing to wait for, the sockets still get a turn this often. */
const MESSAGES_PER_TURN = 32;

interface ReplayOptions {
  paths: string[];
  setup: LabSetup;
  link: LinkSpec;
  filter: ((message: JMessage) => boolean) | undefined;
  renumbering: Renumbering;
  speed: number;
  /** A longer silence in the recording is cut to this. */
  maxGap: number;
  /** How long to listen before the first message, and after the last. */
  delay: number;
  linger: number;
  recorder: Recorder | undefined;
}

/** A message or a status packet, at a time that never steps back. */
interface Cue {
  event: JMessage | NodeStatus;
  time: number;
}

/** Sends recorded messages onto a link, with their timing. Returns how many. */
export async function replay(options: ReplayOptions): Promise<number> {
  const { setup, link, renumbering, speed, paths } = options;
  const interrupted = interruption();
  const cues = cuesOf(options);
  // An input that cannot be read, or has nothing to send, shows before the link is touched.
  const first = await cues.next();
  if (first.done) return 0;
  const station = liveStationFor(setup, [link]);
  const contents = { columns: [], flows: [], inputs: [...paths, link.name ?? link.url].map((name) => ({ name })) };
  const recording = options.recorder?.(station.pipeline, contents, true);
  station.frame = (recording?.firstFrame ?? 1) - 1;

  let [sent, mostLate] = [0, 0];
  try {
    await station.open(say);
    say(`ready: replaying on ${link.name ?? link.url}`);
    await Promise.race([interrupted, station.connected(setup.settings.start_timeout)]);
    const start = station.clock() + options.delay;
    let [previous, played] = [first.value, 0];
    for (let cue: IteratorResult<Cue> = first; !cue.done; cue = await cues.next()) {
      const { event, time } = cue.value;
      const gap = Math.min(time - previous.time, options.maxGap);
      if (gap / speed > LONG_WAIT)
        warn(
          `the recording is silent from ${formatTime(previous.event.time)} to ${formatTime(event.time)}, so the next message is sent in ${formatWait(gap / speed)}; --max-gap shortens such gaps`,
        );
      [previous, played] = [cue.value, played + gap];
      const due = start + played / speed;
      await station.runUntil(wasInterrupted, due);
      if (wasInterrupted()) break;
      if (event.kind === 'status') {
        station.act(() =>
          station.sendStatus({ name: event.name, fileId: event.fileId, unit: renumbering.unit(event.unit) }),
        );
        continue;
      }
      station.send(renumbering.message(event));
      station.tick();
      // The rate cap holds the recording back, so that none of it is dropped.
      await station.drain();
      if (speed < Infinity) mostLate = Math.max(mostLate, station.clock() - due);
      if (++sent % MESSAGES_PER_TURN === 0) await nextTurn();
    }
    await station.runUntil(wasInterrupted, station.clock() + options.linger);
  } finally {
    await station.close();
    await recording?.end();
  }
  station.requireDelivery();
  if (mostLate > setup.settings.timing_tolerance)
    warn(
      `messages went up to ${formatDuration(Math.round(mostLate / MILLISECOND) * MILLISECOND)} late; raise --rate, or lower --speed`,
    );
  if (!wasInterrupted()) renumbering.warnings.forEach(warn);
  say(`${plural(sent, 'message')} sent${wasInterrupted() ? ' before the interruption' : ''}`);
  return sent;
}

function formatWait(microseconds: number): string {
  const seconds = microseconds / SECOND;
  const units = Object.entries({ year: 31_557_600, day: 86_400, hour: 3600 });
  const [name, length] = units.find(([, length]) => seconds >= 2 * length) ?? ['minute', 60];
  return plural(Math.floor(seconds / length), name);
}

/** A unit's status packets are sent from its first message on, beginning with the latest before it. */
async function* cuesOf({ paths, setup, filter }: ReplayOptions): AsyncGenerator<Cue> {
  const pipeline = new Pipeline({ ...setup, detectors: [] });
  const due: Cue[] = [];
  const statuses = new Map<number, NodeStatus | 'sending'>();
  const exercises = new Set<number>();
  let correction = 0;
  pipeline.events.subscribe((event) => {
    const time = event.time + correction;
    if (event.kind === 'clock') correction = event.correction;
    if (event.kind === 'status' && statuses.get(event.unit) === 'sending') due.push({ event, time });
    else if (event.kind === 'status') statuses.set(event.unit, event);
    if (event.kind !== 'message' || event.copy === 'relay' || event.copy === 'repeat' || filter?.(event) === false)
      return;
    const status = statuses.get(event.unit);
    if (typeof status === 'object') due.push({ event: status, time });
    statuses.set(event.unit, 'sending');
    if (event.exercise !== undefined && exercises.add(event.exercise).size > 1)
      warnOnce('the recording has several DIS exercises, which are sent as one; choose with --dis-exercise');
    due.push({ event, time });
  });
  for await (const batch of openInputs(paths).batches) {
    for (const record of batch) pipeline.push(record);
    yield* due.splice(0);
  }
  pipeline.end();
  yield* due;
  pipeline.hints.forEach(warn);
}
