import { Coupled, type Model, type Port } from '../devs/model.js';
import { Simulator } from '../devs/simulator.js';
import type { Judging } from '../verdict/episode.js';
import type { Finding } from '../verdict/verdict.js';

export const MAX_OPEN_EPISODES = 50_000;

type OnClose = (findings: readonly Finding[]) => void;

/** The open episodes: components that come and go in one running DEVS model. */
export class OpenEpisodes {
  private readonly root = new Coupled('judge');
  private readonly simulator = new Simulator(this.root);
  private readonly episodes = new Map<Judging, OnClose>();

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

  open(episode: Judging, onClose: OnClose): void {
    this.episodes.set(episode, onClose);
    episode.findings.observe((findings) => this.close(episode, findings));
    this.root.add(episode);
    if (this.episodes.size <= MAX_OPEN_EPISODES) return;
    this.onOverflow();
    // Many at once, since finding a Map's oldest entry gets slower with each one deleted.
    for (const oldest of [...this.episodes.keys()].slice(0, MAX_OPEN_EPISODES / 10)) this.cutShort(oldest, 'limit');
  }

  host(model: Model): () => void {
    this.root.add(model);
    return () => this.root.remove(model);
  }

  tell<T>(port: Port<T>, value: T): void {
    this.simulator.inject(this.simulator.now, port, value);
  }

  cutShort(episode: Judging, reason: string): void {
    if (this.episodes.has(episode)) this.close(episode, episode.cutShort(reason, this.now));
  }

  /** Also reaches the episodes that closing the others opens. */
  cutAllShort(reason: string): void {
    for (const episode of this.episodes.keys()) this.cutShort(episode, reason);
  }

  private close(episode: Judging, findings: readonly Finding[]): void {
    const onClose = this.episodes.get(episode);
    this.episodes.delete(episode);
    this.root.remove(episode);
    onClose?.(findings);
  }
}
