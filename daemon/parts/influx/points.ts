import { escape, type IPoint } from 'influx';
import { describeFinding } from '../../../dashboards/views/score-words.js';
import type { Health } from '../../../dashboards/views/views.js';
import { printable } from '../../../decoders/common/encoding.js';
import { SECOND } from '../../../decoders/common/quantity.js';
import type { Verdict } from '../../../detectors/common/verdict/verdict.js';
import type { PictureFinding } from '../../../detectors/measure/score/findings.js';
import { listFinding, type ScoreSpan, unitScoresOf } from '../../../detectors/measure/score/score.js';
import { measuresOf } from '../../../detectors/measure/score/siap.js';
import type { StoredSuspect } from '../store/run-description.js';
import type { StoredAnomaly } from '../store/run-reader.js';

/** The `site` tag of what was captured where the monitor runs. */
export const LOCAL_SITE = 'local';
const MAX_TEXT_LENGTH = 4000;
const WITHDRAWN = -1;
const SEVERITY = { pass: 0, inconclusive: 1, fail: 2 };

/**
 * Text for a tag or a key. Line protocol has no escape for a newline, and none that works for a backslash before a
 * separator, and it loses a line whose tag is empty.
 */
export function tagText(text: string): string {
  return printable(text).replaceAll('\\', '∖').slice(0, 200) || '-';
}

/** A string field. The client's own quoting doubles a backslash before an apostrophe, so it gets ours, ready-made. */
export function text(value: string): { toString(): string } {
  const quoted = `"${printable(value).slice(0, MAX_TEXT_LENGTH).replace(/["\\]/g, '\\$&')}"`;
  return { toString: () => quoted };
}

/** Nanoseconds as text, since a number cannot hold them. */
export function timestamp(time: number, tie: number): string {
  return `${time + Math.floor(tie / 1000)}${String(tie % 1000).padStart(3, '0')}`;
}

/** Rows of one instant are told apart by their ids. */
export function tieOf(id: number): number {
  return id % 100_000;
}

export function verdictPoint(
  run: string,
  { id, time, test, source, unit, verdict, reason, tracks, frames, detail, exercise, accepted }: Verdict,
): IPoint {
  return {
    measurement: 'verdicts',
    tags: { run, unit, test: tagText(test), verdict, source },
    fields: {
      id,
      severity: SEVERITY[verdict],
      reason: text(reason ?? ''),
      tracks: text(tracks.join(' ')),
      frames: text(frames.join(' ')),
      detail: text(detail),
      ...(accepted !== undefined && { accepted: text(accepted) }),
      ...(exercise !== undefined && { dis_exercise: exercise }),
    },
    timestamp: timestamp(time, tieOf(id)),
  };
}

/** Written over what a revised verdict may have been, where that cannot be deleted. The dashboards leave them out. */
export function withdrawnPoints(run: string, revised: Verdict): IPoint[] {
  return (['fail', 'pass'] as const).map((verdict) => {
    const point = verdictPoint(run, { ...revised, verdict });
    return { ...point, fields: { ...point.fields, severity: WITHDRAWN } };
  });
}

export function suspectPoint(run: string, { time, unit, test, reason, episodes, expected }: StoredSuspect): IPoint {
  const tags = { run, unit, test: tagText(test), reason: tagText(reason) };
  return { measurement: 'suspects', tags, fields: { episodes, expected }, timestamp: timestamp(time, 0) };
}

export function anomalyPoint(run: string, { id, time, frame, name, detail, sites }: StoredAnomaly): IPoint {
  const tags = { run, site: sites ? tagText(sites) : LOCAL_SITE, type: tagText(name) };
  return {
    measurement: 'anomalies',
    tags,
    fields: { frame, detail: text(detail) },
    timestamp: timestamp(time, tieOf(id)),
  };
}

/** One point for the monitor, and one for each site. */
export function healthPoints(run: string, health: Health & { time: number }): IPoint[] {
  const { packets, messages, packetsPerSecond, drops, anomalies, lag, backlog, tracks, episodes, memoryBytes } = health;
  const point = (site: string, fields: Record<string, unknown>): IPoint => {
    return { measurement: 'health', tags: { run, site }, fields, timestamp: timestamp(health.time, 0) };
  };
  return [
    point(LOCAL_SITE, {
      packets,
      messages,
      packets_per_second: packetsPerSecond,
      drops,
      anomalies,
      lag,
      backlog,
      tracks,
      episodes,
      memory_bytes: memoryBytes,
    }),
    ...health.sites.map((site) => {
      const offset = site.clockOffset === null ? {} : { clock_offset: site.clockOffset };
      return point(tagText(site.site), {
        state: text(site.state),
        site_lag: site.lag,
        site_packets: site.packets,
        late_packets: site.latePackets,
        ...offset,
      });
    }),
  ];
}

/** One point for the picture, whose unit is `all`, and one for each unit. A measure that has no value is left out. */
export function scorePoints(run: string, span: ScoreSpan): IPoint[] {
  const { truths, tracks, instants } = span.picture;
  const point = (unit: string, fields: object): IPoint => ({
    measurement: 'scores',
    tags: { run, unit, ...(span.exercise !== undefined && { dis_exercise: String(span.exercise) }) },
    fields: Object.fromEntries(Object.entries(fields).filter(([, value]) => typeof value === 'number')),
    timestamp: timestamp(span.time, 0),
  });
  return [
    point('all', { ...measuresOf(span.picture, true), aircraft: truths / instants, tracks: tracks / instants }),
    ...unitScoresOf(span).map(({ unit, bias, ...rest }) =>
      point(unit, {
        ...rest,
        ...(bias && { bias: Math.hypot(bias.north, bias.east), bias_north: bias.north, bias_east: bias.east }),
      }),
    ),
  ];
}

export function findingPoint(run: string, finding: PictureFinding & { id: number }): IPoint {
  const listed = listFinding(finding);
  const { kind, truth = '', tracks, units, from, to } = listed;
  return {
    measurement: 'findings',
    tags: { run, kind },
    fields: {
      truth: text(truth),
      tracks: text(tracks.join(' ')),
      units: text(units.join(' ')),
      seconds: (to - from) / SECOND,
      detail: text(describeFinding(listed)),
    },
    timestamp: timestamp(from, tieOf(finding.id)),
  };
}

export function lineOf({ measurement = '', tags = {}, fields = {}, timestamp }: IPoint): string {
  const series = Object.entries(tags).map(([key, value]) => `,${escape.tag(key)}=${escape.tag(value)}`);
  const values = Object.entries(fields).map(
    ([key, value]) => `${escape.tag(key)}=${typeof value === 'string' ? escape.quoted(value) : String(value)}`,
  );
  return `${escape.measurement(measurement)}${series.join('')} ${values.join()} ${String(timestamp)}`;
}
