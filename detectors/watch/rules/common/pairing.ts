import { compareValues } from '../../../../decoders/text/expression/value.js';
import type { FieldValues } from '../../../common/picture/pair-condition.js';
import type { Knowledge } from '../../../common/knowledge/knowledge.js';
import type { Comparison } from '../../../common/knowledge/own-sensor.js';
import { fieldChange } from '../../../common/knowledge/sensor-noise.js';

/** How sure the wire makes us of what a unit saw. `likely` and `possible` lie within the margin, on either side. */
export const CERTAINTY = { no: 0, possible: 1, likely: 2, sure: 3 } as const;
/** A distance is likely on one side of a limit if it stays there over this share of the ages that a report may have. */
const AGE_TRUSTED = 0.5;

/** An estimate is good for its noise, but no better than a guess within `ofAge`. */
function atMost(value: number, margin: number, limit: number, ofAge = 0): number {
  if (value + ofAge * AGE_TRUSTED <= limit) return value + margin <= limit ? CERTAINTY.sure : CERTAINTY.likely;
  return value - margin > limit ? CERTAINTY.no : CERTAINTY.possible;
}

export function liesBeyond({ distance, margin, ofAge }: Comparison, limit: number): number {
  if (Number.isNaN(distance)) return CERTAINTY.possible;
  const certainty = CERTAINTY.sure - atMost(distance, margin, limit);
  return certainty === CERTAINTY.likely && distance - ofAge * AGE_TRUSTED <= limit ? CERTAINTY.possible : certainty;
}

/** Within `window` and `altitude_window`. */
export function liesInWindow({ settings, noise }: Knowledge, comparison: Comparison): number {
  const { distance, margin, report, earlier, around } = comparison;
  const across = atMost(distance, margin, settings.window, comparison.ofAge);
  if (settings.altitude_window === Infinity) return across;
  const [near, far = near] = around;
  const height = Math.abs(near.altitude - report.altitude);
  const climbs = [far.altitude - near.altitude, around.length < 2 && earlier ? report.altitude - earlier.altitude : 0];
  const heightMargin = noise.altitudeDrift(near.unit) + Math.max(...climbs.map((climb) => Math.abs(climb) || 0));
  const level = Number.isNaN(height) ? CERTAINTY.sure : atMost(height, heightMargin, settings.altitude_window);
  return Math.min(level, across);
}

/** Whether `correlate_when` held, given that the unit's own values are newer than those that it reported. */
export function meetsCondition(knowledge: Knowledge, comparison: Comparison): number {
  const { condition } = knowledge.picture;
  if (!condition) return CERTAINTY.sure;
  const { distance, margin, report, around } = comparison;
  const [local, remote] = [around[0].fields, report.fields];
  if (!local || !remote) return CERTAINTY.possible;
  const distances = [distance, Math.max(0, distance - margin), distance + margin];
  const outcomes = ownValues(knowledge, comparison, local, remote).flatMap((values) =>
    distances.map((metres) => condition.holds({ local: values, remote, distance: metres })),
  );
  if (outcomes[0]) return outcomes.every(Boolean) ? CERTAINTY.sure : CERTAINTY.likely;
  return outcomes.some(Boolean) || isUnstated(comparison) ? CERTAINTY.possible : CERTAINTY.no;
}

/** Whether a report leaves out the position, or a field that `correlate_when` reads. */
export function isUnstated({ distance, report, around }: Comparison): boolean {
  const values = [report, around[0]].flatMap(({ fields }) => Object.values(fields ?? {}));
  return Number.isNaN(distance) || values.some((value) => value === null || value === undefined);
}

/** What the unit's sensor may have said of those fields; the likeliest is first. */
function ownValues(knowledge: Knowledge, comparison: Comparison, local: FieldValues, remote: FieldValues) {
  const { around, earlier } = comparison;
  const names = Object.keys(local);
  const driftOf = (name: string): number => knowledge.noise.fieldDrift(around[0].unit, name);
  const shifted = (values: FieldValues): FieldValues[] =>
    names.flatMap((name) => {
      const value = values[name];
      if (typeof value !== 'number') return [];
      return [-1, 1].map((sign) => ({ ...values, [name]: value + sign * driftOf(name) }));
    });
  // With no later report to tell, whatever has just changed in the other track may have changed in its own.
  const before = around.length < 2 ? earlier?.fields : undefined;
  const hasChanged = (name: string): boolean =>
    !!before &&
    compareValues(before[name], remote[name]) !== 0 &&
    !(fieldChange(name, before, remote) <= driftOf(name));
  const following = Object.fromEntries(names.map((name) => [name, hasChanged(name) ? remote[name] : local[name]]));
  const candidates = [local, around.at(1)?.fields ?? following];
  return [...candidates, ...candidates.flatMap(shifted)];
}
