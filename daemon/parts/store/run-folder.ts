import { existsSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { InputError } from '../../../decoders/common/input-error.js';
import { onFile } from '../../base/text-file.js';

export const DATABASE_FILE = 'run.sqlite';
/** A copy of what the run says about itself, for when the database is damaged. */
export const DESCRIPTION_FILE = 'run.json';
export const LOCK_FILE = 'writer.lock';

/** Packets are stored in lanes, each in time order. This is the usual one; late packets have one for each site. */
export const MAIN_LANE = 'packets';

const SEGMENT = /^(.+)-(\d{12})(_\d+)?\.pcapng$/;

/** A segment is named after the first frame that it can hold. */
export function segmentName(lane: string, firstFrame: number, copy = 0): string {
  return `${lane}-${String(firstFrame).padStart(12, '0')}${copy > 0 ? `_${String(copy).padStart(6, '0')}` : ''}.pcapng`;
}

export function firstFrameOf(segment: string): number {
  return Number(SEGMENT.exec(segment)?.[2]);
}

export function laneOf(segment: string): string {
  return SEGMENT.exec(segment)?.[1] ?? '';
}

export function isRunFolder(path: string): boolean {
  return existsSync(join(path, DATABASE_FILE)) || (existsSync(join(path, DESCRIPTION_FILE)) && hasSegments(path));
}

export function hasSegments(folder: string): boolean {
  return onFile(folder, () => readdirSync(folder)).some((name) => SEGMENT.test(name));
}

/** The paths of each lane's segments, oldest first. */
export function segmentsOf(folder: string): Map<string, string[]> {
  if (!isRunFolder(folder))
    throw new InputError(`${folder}: this folder is not a run folder; it has no ${DATABASE_FILE}`);
  const lanes = new Map<string, string[]>();
  for (const name of onFile(folder, () => readdirSync(folder)).sort()) {
    const lane = SEGMENT.exec(name)?.[1];
    const path = join(folder, name);
    // A crash can leave a segment that was made but never written.
    const isEmpty = !statSync(path, { throwIfNoEntry: false })?.size;
    if (lane && !isEmpty) lanes.set(lane, [...(lanes.get(lane) ?? []), path]);
  }
  return lanes;
}
