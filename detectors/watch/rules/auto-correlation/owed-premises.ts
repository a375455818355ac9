import type { NumberHistory } from '../../../common/picture/history.js';
import type { PastReport, Sighting } from '../../../common/picture/mention.js';
import type { Absence } from '../../../common/verdict/verdict.js';
import { tn } from '../../../common/verdict/wording.js';
import { doubtAbout, evidenceOf } from '../common/consecutive-reports.js';
import { isRemembered, type Knowledge } from '../../../common/knowledge/knowledge.js';
import { missedReports, reportsBy, unseenTakeovers } from '../../../common/knowledge/missed-reports.js';
import { compareWithSensor, isNoisy, SIGMAS } from '../../../common/knowledge/own-sensor.js';
import { isFading } from '../../../common/knowledge/plots.js';
import { CERTAINTY, liesInWindow, meetsCondition } from '../common/pairing.js';
import { doubted, type Premise, REFUTED } from '../../../common/verdict/premise.js';

/** As a share of `crossing`. */
const NEAR_TIE = 0.1;

/** Two consecutive reports of `remote` lay within the window of `local`, so the unit of `local` owes a J7.2. */
export interface Obligation {
  unit: number;
  local: number;
  remoteUnit: number;
  remote: number;
  /** When the two reports came. */
  first: number;
  second: number;
  deadline: number;
  /** When the two tracks first called for a J7.2, which is earlier for a standing fault. */
  since: number;
  /** The units of any third tracks there, which could have settled it. */
  neighbours: number[];
  /** When each track's unit was first seen to report it. */
  firstSeen: { local: number; remote: number };
  /** Whether the unit of `remote` has been seen to go on with a track after a J7.2 had named it. */
  mayBeKept: boolean;
}

/** The premise that both reports lay inside the window by the unit's own sensor, and that none came between them. */
export function sawBothInside(knowledge: Knowledge, owed: Obligation): Premise {
  const [local, remote] = tracksOf(knowledge, owed);
  const own = reportsBy(local, owed.unit);
  const reports = remote.reports.filter(({ time }) => time >= owed.first && time <= owed.second);
  if (own.length === 0 || reports.length < 2)
    return local.isWhole && remote.isWhole ? REFUTED : isRemembered(local, remote);
  const compared = reports.map((report) =>
    compareWithSensor(knowledge, own, report, remote.reports[remote.reports.indexOf(report) - 1], SIGMAS.paired),
  );
  const certainty = Math.min(
    ...compared.flatMap((one) => [liesInWindow(knowledge, one), meetsCondition(knowledge, one)]),
  );
  if (certainty < CERTAINTY.likely) return REFUTED;
  const evidence = {
    ...evidenceOf(compared),
    isPending: knowledge.mayYetReport(local, own[own.length - 1], owed.second),
  };
  if (certainty === CERTAINTY.likely) return { ...evidence, ...doubtAbout(compared) };
  // A unit has a new track of its own before it reports it, so only a near tie is in doubt there.
  const crossing = knowledge.settings.crossing * (own[0].isNewNumber ? NEAR_TIE : 1);
  if (own[0].isUnitsFirst && own[0].time > owed.first - crossing)
    return { ...evidence, ...doubted('crossed', `the first may have reached it before it had ${tn(owed.local)}`) };
  const { drops } = knowledge.numberAt(owed.remote, owed.first);
  if (drops.some(({ time }) => time <= owed.first && time > owed.first - knowledge.settings.crossing))
    return { ...evidence, ...doubted('crossed', `a drop of ${tn(owed.remote)} may have reached it between the two`) };
  const [before, after] = [reports[0], reports[reports.length - 1]];
  return {
    ...evidence,
    absences: missedReports(knowledge, { number: owed.remote, before, after, needed: 1, until: owed.second }),
  };
}

/** The premise that nothing released the unit before its deadline: no J7.2, no takeover, and no end of either track. */
export function wasStillOwed(knowledge: Knowledge, owed: Obligation): Premise {
  const { crossing, response } = knowledge.settings;
  const { unit, deadline } = owed;
  const [local, remote] = tracksOf(knowledge, owed);
  const own = reportsBy(local, unit);
  const ownBefore = own.findLast(({ time }) => time <= owed.first) ?? own.at(0);
  const [ownLast, remoteLast] = [own.at(-1), remote.reports.at(-1)];
  if (!ownBefore || !ownLast || !remoteLast) return isRemembered(local, remote);

  // Of two units whose claims crossed, one gives the track up without a word.
  const claimedSince =
    ownBefore.time - (knowledge.goesOn(local, unit, ownBefore.time) ? 0 : knowledge.crossingOf(unit));
  const releases: Sighting[] = [
    ...local.correlations,
    ...remote.correlations,
    ...remote.drops.filter(({ time }) => time >= owed.first),
    ...local.reports.filter((report) => report.unit !== unit && report.time >= claimedSince),
    ...reportsBy(remote, unit),
  ];
  if (releases.some(({ time }) => time <= deadline)) return REFUTED;
  const premise = {
    isPending: [
      knowledge.mayYetReport(local, ownLast, deadline + response),
      knowledge.mayYetReport(remote, remoteLast, deadline + response),
    ].includes(true),
    ...isRemembered(local, remote),
  };
  if (releases.some((release) => release.unit !== unit && release.time <= deadline + crossing))
    return { ...premise, ...doubted('crossed', 'another unit may have settled the matter just in time') };
  const slot = knowledge.slots.periodOf(unit);
  const isUnasked = ({ time }: Sighting): boolean => !local.correlations.some((request) => request.time <= time);
  const drop = local.drops.find((one) => one.unit === unit && one.time >= ownBefore.time && isUnasked(one));
  if (drop && drop.time < owed.second + crossing + slot)
    return { ...premise, ...doubted('crossed', `it may have dropped ${tn(owed.local)} before the second reached it`) };
  if (drop && drop.time <= deadline + crossing + slot && mayHaveLost(knowledge, own, drop))
    return {
      ...premise,
      ...doubted('lost-track', `its sensor seems to have lost ${tn(owed.local)}, which it dropped`),
    };
  if (mayHaveBeenNamed(knowledge, owed, ownBefore, remoteLast))
    return { ...premise, ...doubted('warm-up', `a J7.2 from before the capture may have named ${tn(owed.remote)}`) };
  return {
    ...premise,
    absences: [...missedEnds(knowledge, owed, local, remote), ...missedRequests(knowledge, owed, local, remote)],
  };
}

/**
 * Whether a J7.2 from before the capture can have named the other track, whose unit has then failed to drop it. That
 * takes a sign: the two were together from first sight, or that unit has kept other such tracks.
 */
function mayHaveBeenNamed(knowledge: Knowledge, owed: Obligation, own: PastReport, other: PastReport): boolean {
  const { firstSeen, since } = owed;
  const isOld = (number: number, { unit, type }: PastReport, time: number): boolean =>
    knowledge.mayPredate({ unit, type, time }) &&
    !knowledge.numberAt(number, time).drops.some((drop) => drop.time < time);
  if (!isOld(owed.remote, other, firstSeen.remote)) return false;
  if (owed.mayBeKept || knowledge.isWarmUp(owed.second)) return true;
  const wereTogether = since <= Math.max(firstSeen.local, firstSeen.remote) + 2 * (owed.second - owed.first);
  // The lower number is named only for a third track.
  return (
    (owed.remote > owed.local || owed.neighbours.length > 0) && wereTogether && isOld(owed.local, own, firstSeen.local)
  );
}

/** A track that was coasting is lost. So may any of a real sensor be, unless its unit often drops them in place of a J7.2. */
function mayHaveLost(knowledge: Knowledge, own: readonly PastReport[], { unit, frame }: Sighting): boolean {
  return isFading(own) || (isNoisy(knowledge, unit) && !knowledge.habits.unaskedDrop.isShown(unit, frame));
}

/** The drops and takeovers that would have released the unit, less those that later reports rule out. */
function missedEnds(knowledge: Knowledge, owed: Obligation, local: NumberHistory, remote: NumberHistory): Absence[] {
  const { unit, second, deadline } = owed;
  const to = deadline + knowledge.settings.crossing;
  const absences: Absence[] = [];
  const remoteLast = remote.reports[remote.reports.length - 1];
  if (!knowledge.goesOn(remote, owed.remoteUnit, to))
    absences.push({ from: Math.min(remoteLast.time, to), to, senders: [owed.remoteUnit], tracks: [owed.remote] });
  // Where the other track has changed hands, this unit may have had it for a moment.
  if (remoteLast.unit !== owed.remoteUnit)
    absences.push({ from: owed.first, to, senders: [unit], tracks: [owed.remote] });
  if (knowledge.goesOn(local, unit, to)) return absences;
  const from = Math.min(reportsBy(local, unit).at(-1)?.time ?? second, second);
  return [...absences, { from, to, senders: [unit], tracks: [owed.local] }, ...unseenTakeovers(owed.local, local, to)];
}

/** A J7.2 that names either number to be dropped. One that was sent shows, since that number then has to end. */
function missedRequests(
  { settings }: Knowledge,
  owed: Obligation,
  local: NumberHistory,
  remote: NumberHistory,
): Absence[] {
  const { response, crossing } = settings;
  const [ownLast, remoteLast] = [reportsBy(local, owed.unit), remote.reports].map(
    (reports) => reports[reports.length - 1],
  );
  const senders = [owed.unit, owed.remoteUnit, ...owed.neighbours];
  const to = owed.deadline + crossing;
  const isDropped = ({ drops }: NumberHistory): boolean =>
    drops.some(({ time }) => time > owed.second && time <= to + response);
  const naming = (number: number, from: number, track: NumberHistory): Absence[] =>
    from <= to ? [{ from, to, senders, isAnyones: isDropped(track), tracks: [number] }] : [];
  const ofLocal = naming(owed.local, ownLast.time - response, local);
  // That the other unit goes on proves nothing against this one, which may have asked it to drop and been ignored.
  if (owed.remote > owed.local) return [...ofLocal, ...naming(owed.remote, owed.since - response - crossing, remote)];
  // The lower number gives way only to a third track.
  const hasThird = owed.neighbours.length > 0 || isDropped(remote);
  return hasThird ? [...ofLocal, ...naming(owed.remote, remoteLast.time - response - crossing, remote)] : ofLocal;
}

function tracksOf(knowledge: Knowledge, { local, remote, second }: Obligation): NumberHistory[] {
  return [knowledge.trackAt(local, second), knowledge.trackAt(remote, second)];
}
