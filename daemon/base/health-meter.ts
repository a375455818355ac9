import type { Health, SiteHealth } from '../../dashboards/views/views.js';
import { SECOND } from '../../decoders/common/quantity.js';
import { MAX_REVISABLE } from '../../detectors/common/review/rulings.js';
import type { Outcome, Verdict } from '../../detectors/common/verdict/verdict.js';
import { now } from './clock.js';
import type { Pipeline } from './pipeline.js';

interface HealthProbes {
  /** The time that judgement has reached; undefined for a replay, whose time is not the present's. */
  reached(): number | undefined;
  backlog(): number;
  problems(): string[];
  /** False while a capture is down or the disk is full. */
  isRecording(): boolean;
  sites(): SiteHealth[];
}

export interface MeterReading {
  health: Health;
  isRecording: boolean;
  anomalies: Record<string, number>;
  verdicts: Record<Outcome, number>;
  suspects: number;
}

/** Measures a monitor's health. */
export class HealthMeter {
  readonly verdicts = { pass: 0, fail: 0, inconclusive: 0 };
  /** By id, of the latest verdicts that are no pass. */
  private readonly outcomes = new Map<number, Outcome>();
  private drops = 0;
  private rate = 0;
  private last = { time: now(), packets: 0 };

  constructor(
    private readonly pipeline: Pipeline,
    private readonly probes: HealthProbes,
  ) {
    pipeline.events.subscribe((event) => {
      if (event.kind === 'anomaly' && event.name === 'capture.drop') this.drops += event.count ?? 1;
    });
  }

  get reading(): MeterReading {
    const { pipeline, verdicts } = this;
    const [anomalies, suspects] = [pipeline.tally.anomalyCounts, pipeline.judge.suspects.length];
    return { health: this.measure(), isRecording: this.probes.isRecording(), anomalies, verdicts, suspects };
  }

  get summary(): object {
    const { decoder, tally, judge } = this.pipeline;
    return {
      packets: decoder.packets,
      messages: tally.messages,
      drops: this.drops,
      anomalies: tally.anomalyCounts,
      ...this.verdicts,
      suspects: judge.suspects,
    };
  }

  count({ id, verdict, revised }: Verdict): void {
    const { outcomes } = this;
    if (revised) this.verdicts[outcomes.get(id) ?? 'pass'] -= 1;
    if (verdict === 'pass') outcomes.delete(id);
    else outcomes.set(id, verdict);
    if (outcomes.size > 4 * MAX_REVISABLE)
      for (const old of [...outcomes.keys()].slice(0, MAX_REVISABLE)) outcomes.delete(old);
    this.verdicts[verdict] += 1;
  }

  measure(): Health {
    const { decoder, tally, judge } = this.pipeline;
    const [time, reached] = [now(), this.probes.reached()];
    if (time - this.last.time >= SECOND / 2) {
      this.rate = Math.round(((decoder.packets - this.last.packets) * SECOND) / (time - this.last.time));
      this.last = { time, packets: decoder.packets };
    }
    return {
      packets: decoder.packets,
      messages: tally.messages,
      packetsPerSecond: this.rate,
      drops: this.drops,
      anomalies: [...tally.anomalies.values()].reduce((sum, { count }) => sum + count, 0),
      lag:
        reached !== undefined && Number.isFinite(reached) ? Math.max(0, Math.round((time - reached) / 1000) / 1000) : 0,
      backlog: this.probes.backlog(),
      tracks: judge.tracks,
      episodes: judge.openEpisodes,
      memoryBytes: process.memoryUsage.rss(),
      problems: this.probes.problems(),
      sites: this.probes.sites(),
    };
  }

  /** The line at the bottom of a terminal. */
  describe({ packetsPerSecond, messages, tracks, anomalies, backlog, problems }: Health): string {
    const { pass, fail, inconclusive } = this.verdicts;
    const counts = `${packetsPerSecond} packets/s, ${messages} messages, ${tracks} tracks | ${pass} pass, ${fail} fail, ${inconclusive} inconclusive`;
    return [problems.at(0), counts, anomalies > 0 && `${anomalies} anomalies`, backlog > 0 && `backlog ${backlog}`]
      .filter(Boolean)
      .join(' | ');
  }
}
