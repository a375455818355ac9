import type { DictionaryDoubt } from '../../detectors/common/dictionary-check/dictionary-check.js';
import type { FlowCoverage } from '../../detectors/watch/flows/coverage.js';
import type { RequirementCoverage } from '../../detectors/common/verdict/coverage.js';
import type { UnitFacts } from '../../detectors/measure/unit-survey.js';
import type { Limit, UnitLimits } from '../../detectors/measure/limits/measurements.js';
import type { ListedFinding, Score } from '../../detectors/measure/score/score.js';
import type { Measures } from '../../detectors/measure/score/siap.js';
import type { Standing } from '../../detectors/common/verdict/standing.js';
import type { Outcome, Suspect, Verdict, VerdictSource } from '../../detectors/common/verdict/verdict.js';
import type { RuleCoverage } from '../../detectors/watch/rule-sets/detector.js';

/** What the console and the report show. These are also the JSON of the API; times are microseconds since 1970. */

export interface ColumnView {
  test: string;
  source: VerdictSource;
  label: string;
  rule: string;
}

export interface CellView extends Standing {
  /** The id of the latest of its worst verdicts. */
  worst: number;
}

export interface UnitView {
  unit: string;
  name: string;
  messages: number;
  messagesPerSecond: number;
  firstTime: number;
  lastTime: number;
  losses: number;
}

/** An entry of `--accept`. This is also its JSON in the results. */
export interface AcceptanceView {
  test?: string;
  unit?: string;
  reason?: string;
  why: string;
  /** Its last day, in UTC, as 2027-01-31. */
  until?: string;
  /** Where it was written. */
  place: string;
  state: 'used' | 'unused' | 'expired';
  /** How many fails it describes. */
  fails: number;
}

export interface Overview {
  name: string;
  isLive: boolean;
  inputs: { name: string; sha256?: string }[];
  dictionary: { name: string; sha256: string; notice?: string };
  settings: Record<string, string>;
  packets: number;
  messages: number;
  firstTime: number;
  lastTime: number;
  /** What the exit status of `check` would say. */
  result: Outcome;
  totals: Record<Outcome, number>;
  /** How many of the fails. */
  accepted: number;
  acceptances: AcceptanceView[];
  columns: ColumnView[];
  units: UnitView[];
  cells: CellView[];
  suspects: (Suspect & { detail: string })[];
  doubts: DictionaryDoubt[];
  requirements: RequirementCoverage[];
  flows: FlowCoverage[];
  rules: RuleCoverage[];
  anomalies: Record<string, number>;
}

/** A stretch of a run. Both ends are included. */
export interface Stretch {
  from: number;
  to: number;
}

/** The verdicts of one unit in one test for one reason. */
export interface VerdictGroup extends Pick<Verdict, 'unit' | 'test' | 'source' | 'verdict' | 'reason'> {
  label: string;
  count: number;
  accepted: number;
  /** The first few. */
  first: Verdict[];
}

/** What happened in each step of time. The lane of losses that may be anyone's has no unit. */
export interface Lane extends Record<Outcome | 'messages' | 'losses', number[]> {
  unit: string | null;
}

export interface TimelineView extends Stretch {
  step: number;
  lanes: Lane[];
}

export interface MessageView {
  id: number;
  time: number;
  frame: number;
  unit: string;
  type: string;
  name: string;
  /** Its fields in a line, with units. */
  text: string;
  /** Its track numbers and the like, in a few words. */
  brief: string;
  /** Each field's name and value. */
  values: [string, string][];
  /** The track numbers among them. */
  tracks: string[];
  sites: readonly string[];
}

export interface MessageDetail extends MessageView {
  transport: string;
  npg: number;
  net: number;
  /** `bits` runs from bit 0. */
  words: { name: string; hex: string; bits: string; headerBits: number }[];
  /** Null when no layout fits. */
  fields:
    { name: string; value: string; raw: number; pieces: { word: string; start: number; bits: number }[] }[] | null;
}

export interface MessagePage {
  /** Newest first. */
  messages: MessageView[];
  /** The `before` that continues the search; null at the start of the run. */
  older: number | null;
  /** The newest id that was searched. */
  newest: number;
}

/** Reports as the rule compares them: each is placed against one track, where that was at the report's own time. */
export interface PlotView {
  centre: { track: string; unit: string; course: number | null };
  /** In metres. */
  rings: { radius: number; label: string }[];
  /** `margin` is how far off a point may be, where the verdict rests on it. */
  points: { frame: number; track: string; unit: string; east: number; north: number; margin?: number }[];
}

export interface VerdictPage {
  verdict: Verdict;
  label: string;
  rule: string;
  messages: MessageView[];
  plot: PlotView | null;
}

export interface TrackView {
  /** A track number, or for a unit's report of itself the unit. */
  id: string;
  kind: 'track' | 'unit';
  type: string;
  /** Who reports it; the latest is first. */
  units: string[];
  course: number | null;
  quality: number | null;
  time: number;
  /** [longitude, latitude], oldest first; the last is where it is dead-reckoned to be. */
  trail: [number, number][];
}

export interface PictureView {
  time: number;
  tracks: TrackView[];
  /** The ground truth, where there is any. */
  aircraft?: { id: string; position: [longitude: number, latitude: number] }[];
  /** Where several DIS exercises have tracks at that time: them all, and the one that is shown. */
  exercises?: number[];
  exercise?: number;
}

/** The picture against ground truth. */
export interface ScoreView extends Score {
  /** Over time, each up to its `time`. Empty where there is no truth. */
  series: (Measures & { time: number })[];
  /** How many there are of each kind, and the longest or first of each. */
  counts: Record<ListedFinding['kind'], number>;
  findings: ListedFinding[];
  warnings: string[];
}

export interface AnomalyView {
  id: number;
  time: number;
  frame: number;
  name: string;
  detail: string;
}

export interface SiteHealth {
  site: string;
  state: 'live' | 'silent' | 'stopped' | 'expected';
  /** Seconds by which its packets are behind the present. */
  lag: number;
  /** Seconds by which its clock is ahead of the other sites'; null until known. */
  clockOffset: number | null;
  packets: number;
  latePackets: number;
}

/** A monitor's vital signs at one moment. Counts run from the monitor's start. */
export interface Health {
  packets: number;
  messages: number;
  packetsPerSecond: number;
  drops: number;
  anomalies: number;
  /** Seconds by which judgement is behind the present. */
  lag: number;
  /** Stored rows that InfluxDB does not have yet. */
  backlog: number;
  tracks: number;
  episodes: number;
  memoryBytes: number;
  problems: string[];
  sites: SiteHealth[];
}

/** A step of a running test, in words. */
export interface TimelineEntry {
  time: number;
  test: string;
  pair: string;
  /** The other side, once it is known. */
  unit: string | null;
  kind: 'sent' | 'received' | 'expected' | 'skipped' | 'prompted' | 'confirmed';
  text: string;
}

export interface ControlView {
  /** Empty when the daemon was given no link, and so cannot drive. */
  links: string[];
  /** Whether the link is a sensor's, which can play the tests itself. */
  offersAtSite: boolean;
  shipped: { name: string; description: string }[];
  defaults: { unit: string; track: string; sut: string };
  isRunning: boolean;
  /** What a test waits for the operator to do. */
  prompt?: { id: number; text: string };
  /** The messages that can be sent by hand. */
  layouts: { type: string; fields: { name: string; unit: string; values: string[] }[] }[];
  /** Of the running session, or the last. */
  tests: string[];
  timeline: TimelineEntry[];
  /** Why tests at the site did not come to their end. */
  error?: string;
  verdicts: Verdict[];
}

/** What is in a capture. This is also the JSON of `jverdict survey`, so its times are text. */
export interface SurveyView {
  packets: number;
  messages: number;
  units: UnitFacts[];
  /** The name of each message type that was heard, in order. */
  types: Record<string, string>;
  /** Packets that hold no J-message, by kind, the busiest first. */
  other: Record<string, number>;
  anomalies: Record<string, number>;
  doubts: DictionaryDoubt[];
  /** The next step to take. */
  next: string;
}

/** One episode, as a dot against a limit. */
export interface LimitDot {
  value: number;
  margin: number;
  acted: boolean;
  time: number;
  frame: number;
  tracks: string[];
}

/** What each unit's limits are, and what they are set to. Metres and seconds. */
export interface LimitsView {
  set: Record<Limit | 'response', number>;
  units: (UnitLimits & { settings: Record<string, string>; dots: Record<Limit, LimitDot[]>; responses: number[] })[];
  /** Set when only so many of the first packets were read. */
  cutAt?: number;
}

/** A time in which one unit reported an aircraft under one number. */
export interface Holding extends Stretch {
  track: string;
  unit: string;
  reports: number;
  ending: 'dropped' | 'taken over' | 'fell silent' | 'still reported';
  /** Time, longitude and latitude. */
  path: [number, number, number][];
  /** Of the chosen field: time and value. */
  values: [number, number | string][];
}

/** One aircraft: a life of a track number, and those that correlations have joined to it. */
export interface LifeView extends Stretch {
  track: string;
  /** Each thing that the number has stood for, in order, and which of them this is. */
  lives: (Stretch & { units: string[]; exercise?: number })[];
  chosen: number;
  holdings: Holding[];
  correlations: { id: number; time: number; unit: string; retained: string; dropped: string }[];
  fields: string[];
  field?: { name: string; unit: string };
  verdicts: Verdict[];
  /** Set when it has more numbers or messages than are shown. */
  isCut: boolean;
}

/** The cover of a report that is to be signed. */
export interface About extends Partial<
  Record<'title' | 'system' | 'build' | 'tester' | 'place' | 'dates' | 'notes', string>
> {
  signatures?: string[];
}

/** One requirement and unit, over several runs. Null is a run that did not exercise it. */
export interface SeriesRow {
  id: string;
  text: string;
  unit: string;
  /** That of the latest run that decided it. */
  verdict: Outcome;
  runs: Record<string, Outcome | null>;
  /** The name of that run. */
  decidedIn?: string;
  /** Set when all its fails there are accepted. */
  accepted?: true;
  /** Set when the id did not say the same in every run. */
  changed?: true;
}

export interface SeriesRun extends Overview {
  /** Of the release that recorded it, where that is known. */
  version?: string;
  /** Of a run folder's packet files, one after another. */
  packetsSha256?: string;
  /** The most messages that the monitor missed; null after a loss of unknown size. */
  missed: number | null;
  /** The anomalies that can hide a message. */
  losses: Record<string, number>;
}

/** Several runs as one result. */
export interface SeriesView {
  about: About;
  version: string;
  result: Outcome;
  runs: SeriesRun[];
  requirements: SeriesRow[];
  unexercised: { id: string; text: string; isBuiltIn: boolean }[];
  /** Each id that said different things, with what it said in which runs. */
  changed: { id: string; texts: { text: string; runs: string[] }[] }[];
  /** The fails of the rows that stand at fail, by unit, test and reason. */
  open: { run: string; count: number; page: VerdictPage }[];
  accepted: { run: string; unit: string; test: string; reason: string | null; count: number; why: string }[];
}
