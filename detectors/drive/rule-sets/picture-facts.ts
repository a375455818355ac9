import type { Binding } from '../../../decoders/text/expression/compile.js';
import type { Value } from '../../../decoders/text/expression/value.js';
import type { TypedWords } from '../../../decoders/wire/jseries/words.js';
import type { Fix } from '../../common/geometry/fix.js';
import type { Court } from '../../common/judge/detector.js';
import { reportsBy } from '../../common/knowledge/missed-reports.js';
import { compareWithSensor, SIGMAS } from '../../common/knowledge/own-sensor.js';
import { PastReport } from '../../common/picture/mention.js';
import type { Track } from '../../common/picture/track.js';

/** What the picture said just before a message, for a guard to read. */
export interface PictureFacts {
  holder?: number;
  isNew?: boolean;
  /** How many tracks the unit reports, counting the one in its own report. */
  held?: number;
  /** From the message's position to the unit's own track, and how far off that may be. In metres. */
  distance?: number;
  margin?: number;
  /** The picture lacks the track, and the capture is too young to say that nobody reports it. */
  isTooEarly?: boolean;
}

export function unitValue(code: number | undefined): Value {
  return code === undefined ? undefined : { kind: 'unit', code };
}

export const PICTURE_NAMES = new Map<string, Binding<PictureFacts>>([
  ['holder', { read: ({ holder }) => unitValue(holder), samples: [unitValue(0)] }],
  ['is_new', { read: ({ isNew }) => isNew, samples: [true] }],
  ['held', { read: ({ held }) => held, samples: [0] }],
  ['distance', { read: ({ distance }) => distance, samples: [0] }],
]);

export function holderFacts({ picture, vocabulary }: Court, message: TypedWords): PictureFacts {
  const track = vocabulary.dictionary.ownTrackOf(message);
  const holder = track === undefined ? undefined : picture.holderOf(track)?.unit;
  return { holder, isNew: track === undefined ? undefined : holder === undefined };
}

export function distanceFacts({ knowledge, now }: Court, own: Track | undefined, fix: Fix | undefined): PictureFacts {
  const reports =
    own && fix ? reportsBy(knowledge.trackAt(own.number, now), own.unit).filter(({ isKnown }) => isKnown) : [];
  if (reports.length === 0) return {};
  const { distance, margin } = compareWithSensor(
    knowledge,
    reports,
    Object.assign(new PastReport(), fix),
    undefined,
    SIGMAS.paired,
  );
  return { distance, margin };
}

export function nearestOf(tracks: Iterable<Track>, fix: Fix | undefined): Track | undefined {
  let [nearest, least]: [Track | undefined, number] = [undefined, Infinity];
  for (const track of fix ? tracks : []) {
    const distance = fix ? track.last.distanceAt(fix) : NaN;
    if (distance < least) [nearest, least] = [track, distance];
  }
  return nearest;
}
