import type { Results } from './results.js';

/** By reason, the settings that would make a sound unit fail so if they were not the unit's own. */
const SETTINGS_BEHIND: Record<string, string[] | undefined> = {
  'premature-request': ['window'],
  'no-request': ['window', 'response'],
  'no-drop': ['response'],
  'quality-margin': ['quality_margin'],
  'premature-decorrelation': ['decorrelation_factor', 'window'],
};

export interface SharedFails {
  units: string[];
  settings: string[];
  /** Those that only one unit's fails point to, and which may well be that unit's fault. */
  lone: string[];
}

/** The settings that could be behind fails of most of the units that the four rules have judged. */
export function sharedFails({ verdicts, standings }: Results): SharedFails | undefined {
  const judged = standings.all.filter(({ source }) => source === 'detector');
  const count = new Set(judged.map(({ unit }) => unit)).size;
  const isMost = (units: ReadonlySet<string>): boolean => units.size > Math.max(1, count / 2);
  if (!isMost(new Set(judged.filter(({ fail, accepted }) => fail > accepted).map(({ unit }) => unit))))
    return undefined;
  const bySetting = new Map<string, Set<string>>();
  for (const { verdict, source, reason, unit, accepted } of verdicts.counts) {
    if (verdict !== 'fail' || source !== 'detector' || accepted !== undefined) continue;
    for (const name of SETTINGS_BEHIND[reason ?? ''] ?? [])
      bySetting.set(name, (bySetting.get(name) ?? new Set<string>()).add(unit));
  }
  const units = new Set([...bySetting.values()].flatMap((some) => [...some]));
  const lone = [...bySetting].flatMap(([name, { size }]) => (size === 1 ? name : []));
  const settings = [...bySetting.keys()].filter((name) => !lone.includes(name));
  return isMost(units) && settings.length > 0 ? { units: [...units], settings, lone } : undefined;
}
