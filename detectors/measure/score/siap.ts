/** Sums over the scoring instants. Every measure is a ratio of two, so those of several stretches can be added up. */
export interface Sums {
  instants: number;
  truths: number;
  tracked: number;
  tracks: number;
  assigned: number;
  positionErrors: number;
  velocityErrors: number;
  /** The assigned tracks that state a velocity. */
  withVelocity: number;
  numberChanges: number;
  /** Seconds: of truths while they were tracked, of their longest segments, and of their lives. */
  trackedTime: number;
  longestTime: number;
  lifeTime: number;
  /** Tracked truths whose force is known; and of those, the ones whose tracks all lack an identity, are right, or are wrong. */
  identifiable: number;
  unidentified: number;
  identifiedRightly: number;
  identifiedWrongly: number;
  gospa: number;
}

export function noSums(): Sums {
  return {
    instants: 0,
    truths: 0,
    tracked: 0,
    tracks: 0,
    assigned: 0,
    positionErrors: 0,
    velocityErrors: 0,
    withVelocity: 0,
    numberChanges: 0,
    trackedTime: 0,
    longestTime: 0,
    lifeTime: 0,
    identifiable: 0,
    unidentified: 0,
    identifiedRightly: 0,
    identifiedWrongly: 0,
    gospa: 0,
  };
}

export function addSums(...all: readonly Sums[]): Sums {
  const total = noSums();
  for (const sums of all) for (const name of Object.keys(total) as (keyof Sums)[]) total[name] += sums[name];
  return total;
}

/** Metres, and metres a second. An accuracy is null where no track was assigned. */
export interface Measures {
  completeness: number;
  ambiguity: number;
  spuriousness: number;
  position_accuracy: number | null;
  velocity_accuracy: number | null;
  number_changes_per_second: number;
  longest_segment: number;
  gospa?: number;
  /** Only with the setting `identity_forces`. */
  id_completeness?: number;
  id_correctness?: number;
  id_ambiguity?: number;
}

export function measuresOf(sums: Sums, isOfPicture: boolean): Measures {
  const ratio = <T>(part: number, whole: number, otherwise: T): number | T =>
    whole > 0 ? Number((part / whole).toPrecision(6)) : otherwise;
  const { identifiable, unidentified, identifiedRightly, identifiedWrongly } = sums;
  return {
    completeness: ratio(sums.tracked, sums.truths, 0),
    ambiguity: ratio(sums.assigned, sums.tracked, 1),
    spuriousness: ratio(sums.tracks - sums.assigned, sums.tracks, 0),
    position_accuracy: ratio(sums.positionErrors, sums.assigned, null),
    velocity_accuracy: ratio(sums.velocityErrors, sums.withVelocity, null),
    number_changes_per_second: ratio(sums.numberChanges, sums.trackedTime, 0),
    longest_segment: ratio(sums.longestTime, sums.lifeTime, 0),
    ...(isOfPicture && { gospa: ratio(sums.gospa, sums.instants, 0) }),
    ...(identifiable > 0 && {
      id_completeness: ratio(identifiable - unidentified, identifiable, 0),
      id_correctness: ratio(identifiedRightly, identifiable, 0),
      id_ambiguity: ratio(identifiable - unidentified - identifiedRightly - identifiedWrongly, identifiable, 0),
    }),
  };
}
