import type { Excerpt } from '../../../decoders/wire/events/anomalies.js';
import { formatUnit } from '../../../decoders/wire/jseries/numbers.js';
import { differingSettings, formatSettings, type Settings } from '../settings/settings.js';
import { type Finding, listTracks, type Verdict } from '../verdict/verdict.js';
import type { Doubt } from '../verdict/premise.js';

type Identity = Pick<Verdict, 'test' | 'unit' | 'verdict' | 'reason' | 'tracks' | 'time'>;

/** How an excerpt lists a verdict. Files hold this, so it must not change. */
export function excerptKey({ test, unit, verdict, reason, tracks, time }: Identity): string {
  return [test, unit, verdict, reason ?? '-', tracks.join(), time].join(' ');
}

/**
 * An excerpt lacks messages that would have cleared a unit, and much of what shows its habits. So it lists the verdicts
 * that its whole capture has too. The list gives no verdict; it only keeps back those that the cutting has made.
 */
export class Excerpts {
  private cutUntil = -Infinity;
  /** An excerpt that is being made has been cut, but has no list yet. */
  private listedUntil = -Infinity;
  private lacksNotes = false;
  private isAltered = false;
  private readonly shared = new Set<string>();
  private readonly compared = new Set<string>();

  constructor(private readonly settings: Settings) {}

  get isAny(): boolean {
    return this.listedUntil > -Infinity;
  }

  /** Whether a captured time lies in an excerpt. */
  covers(time: number): boolean {
    return time <= this.cutUntil;
  }

  note({ until, verdicts, compared, settings, lacksNotes = false, isAltered = false }: Excerpt): void {
    this.cutUntil = Math.max(this.cutUntil, until);
    if (!verdicts) return;
    this.lacksNotes ||= lacksNotes;
    this.isAltered ||= isAltered;
    if (this.isAltered) this.compared.clear();
    this.listedUntil = Math.max(this.listedUntil, until);
    for (const key of verdicts) this.shared.add(key);
    const isAsCompared = !this.isAltered && differingSettings(formatSettings(this.settings), settings).length === 0;
    if (isAsCompared) for (const test of compared) this.compared.add(test);
  }

  /** Whether the whole capture is known not to have this finding. `correction` is that of its clock. */
  isArtefact(finding: Finding, correction: number): boolean {
    return this.compared.has(finding.test) && this.isUnlisted(finding, correction);
  }

  /** For a test that the whole capture was not put to. Only a requirement can fail on no more than what was sent. */
  doubtOf(finding: Finding, restsOnAbsence: boolean, correction: number): Doubt | undefined {
    if (this.lacksNotes && finding.verdict !== 'inconclusive')
      return { reason: 'excerpt', why: 'this is an excerpt that has lost its notes' };
    if (this.compared.has(finding.test) || finding.verdict === 'inconclusive') return undefined;
    const needsAll = restsOnAbsence || (finding.verdict === 'fail' && finding.source !== 'requirement');
    if (!needsAll || !this.isUnlisted(finding, correction)) return undefined;
    return { reason: 'excerpt', why: 'this is an excerpt, and what was cut out may decide otherwise' };
  }

  private isUnlisted(finding: Finding, correction: number): boolean {
    const time = finding.time - correction;
    if (time > this.listedUntil) return false;
    const identity = { ...finding, unit: formatUnit(finding.unit), tracks: listTracks(finding.tracks), time };
    return !this.shared.has(excerptKey(identity));
  }
}
