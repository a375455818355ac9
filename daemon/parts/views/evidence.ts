import type { PlotView, VerdictPage } from '../../../dashboards/views/views.js';
import { formatTrack, formatUnit } from '../../../decoders/wire/jseries/numbers.js';
import { fixOf, type Vocabulary } from '../../../detectors/common/picture/vocabulary.js';
import { headingFor } from '../../../detectors/common/geometry/fix.js';
import { parseSettings } from '../../../detectors/common/settings/settings.js';
import type { Verdict } from '../../../detectors/common/verdict/verdict.js';
import type { StoredMessage } from '../store/message-block.js';
import type { RunDescription } from '../store/run-description.js';
import type { RunReader } from '../store/run-reader.js';
import { messageView } from './messages.js';
import { columnView } from './overview.js';

const MAX_FRAMES_SHOWN = 200;

export function verdictPage(
  reader: RunReader,
  verdict: Verdict,
  vocabulary: Vocabulary,
  description: RunDescription,
): VerdictPage {
  const { dictionary } = reader;
  const inFrames = reader.messages.inFrames(verdict.frames.slice(-MAX_FRAMES_SHOWN));
  // A packet may also hold messages that have nothing to do with the verdict.
  const isAbout = (message: StoredMessage): boolean =>
    dictionary.tracksOf(message).some((track) => verdict.tracks.includes(formatTrack(track)));
  const messages = inFrames.filter(
    (message) => isAbout(message) || !inFrames.some((other) => other.frame === message.frame && isAbout(other)),
  );
  const { label, rule } = columnView(description, verdict);
  return {
    verdict,
    label,
    rule,
    messages: messages.map((message) => messageView(message, dictionary)),
    plot: verdict.source === 'requirement' ? null : plotOf(verdict, messages, vocabulary, description),
  };
}

function plotOf(
  verdict: Verdict,
  messages: StoredMessage[],
  vocabulary: Vocabulary,
  description: RunDescription,
): PlotView | null {
  const reports = messages.flatMap((message) => {
    const [track, fix] = [vocabulary.reportedTrack(message), fixOf(vocabulary, message, message.time)];
    return fix && !Number.isNaN(track)
      ? { fix, frame: message.frame, track: formatTrack(track), unit: formatUnit(message.unit) }
      : [];
  });
  const isCompared = (frame: number): boolean => verdict.ranges?.some((range) => range.frame === frame) ?? false;
  const own = reports.filter(({ frame }) => !isCompared(frame));
  const centre = own.findLast(({ unit }) => unit === verdict.unit) ?? own.at(0);
  if (!centre || reports.length < 2) return null;
  const { window, decorrelation_factor } = parseSettings(description.settings);
  const points = reports.flatMap(({ fix, ...report }) => {
    const compared = verdict.ranges?.find(({ frame }) => frame === report.frame);
    // Where the verdict compared reports with the unit's sensor, the plot shows just those.
    if (verdict.ranges?.length) return compared && report.unit !== centre.unit ? { ...report, ...compared } : [];
    if (fix === centre.fix) return [];
    const { course, speed: range } = headingFor(centre.fix.motionAt(fix.time), fix.motionAt(fix.time), 1e6);
    const bearing = (course * Math.PI) / 180;
    return { ...report, east: Math.round(range * Math.sin(bearing)), north: Math.round(range * Math.cos(bearing)) };
  });
  const outer = verdict.test.includes('decorrelation')
    ? [{ radius: window * decorrelation_factor, label: 'decorrelation' }]
    : [];
  const course = centre.fix.speed > 0 ? centre.fix.motionAt(centre.fix.time).course : null;
  return {
    centre: { track: centre.track, unit: centre.unit, course },
    rings: [{ radius: window, label: 'window' }, ...outer],
    points,
  };
}
