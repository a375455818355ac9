import { Coupled, type Model, type Port } from '../devs/model.js';
import { Simulator } from '../devs/simulator.js';
import type { Judging } from '../verdict/episode.js';
import type { Finding } from '../verdict/verdict.js';
import type { Detector } from './detector.js';
import { ShortLivedMap } from './short-lived-map.js';

export const MAX_OPEN_EPISODES = 50_000;

type OnClose = (findings: readonly Finding[]) => void;

/** The open episodes: uncoupled DEVS models that come and go in one running simulation. */
export class OpenEpisodes {
  private readonly simulator = new Simulator(new Coupled('judge'));
  private readonly episodes = new ShortLivedMap<Judging, { onClose: OnClose; opener: Detector | undefined }>();

  constructor(private readonly onOverflow: () => void) {}

  get now(): number {
    return this.simulator.now;
  }

  get nextEventTime(): number {
    return this.simulator.nextEventTime;
  }

  get size(): number {
    return this.episodes.size;
  }

  runUntil(time: number): void {
    this.simulator.runUntil(time);
  }

  open(episode: Judging, onClose: OnClose, opener?: Detector): void {
    this.episodes.set(episode, { onClose, opener });
    episode.findings.observe((findings) => this.close(episode, findings));
    this.simulator.attach(episode);
    if (this.episodes.size <= MAX_OPEN_EPISODES) return;
    this.onOverflow();
    // Many at once, since finding a Map's oldest entry gets slower with each one deleted.
    for (const [oldest] of this.episodes.entries().slice(0, MAX_OPEN_EPISODES / 10)) this.cutShort(oldest, 'limit');
  }

  host(model: Model): () => void {
    this.simulator.attach(model);
    return () => this.simulator.detach(model);
  }

  tell<T>(port: Port<T>, value: T): void {
    this.simulator.inject(this.simulator.now, port, value);
  }

  cutShort(episode: Judging, reason: string): void {
    if (this.episodes.get(episode)) this.close(episode, episode.cutShort(reason, this.now));
  }

  /** Those that `detector` has opened, or else all. It also reaches the episodes that closing the others opens. */
  cutAllShort(reason: string, detector?: Detector): void {
    const open = this.episodes.entries().filter(([, { opener }]) => !detector || opener === detector);
    for (const [episode] of open) this.cutShort(episode, reason);
    if (open.length > 0) this.cutAllShort(reason, detector);
  }

  private close(episode: Judging, findings: readonly Finding[]): void {
    const open = this.episodes.get(episode);
    if (!open) return;
    this.episodes.delete(episode);
    this.simulator.detach(episode);
    open.onClose(findings);
  }
}
