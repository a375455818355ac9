import { type Detector, decodeTraffic, Episode, type JMessage, judgeTraffic, parseSettings } from 'jverdict';
import { PASSIVE_DETECTORS, readCaptures } from 'jverdict';

/** One episode: from a unit's first message until it has been silent too long. */
class Presence extends Episode<JMessage> {
  private last: JMessage | undefined;
  private heardAt = 0;

  constructor(private readonly patience: number) {
    super('silent-unit');
  }

  protected override receive(message: JMessage): void {
    this.last = message;
    this.heardAt = this.now;
    this.deadline = this.now + this.patience;
  }

  protected override expire(): void {
    if (!this.last) return this.conclude();
    const { unit, frame } = this.last;
    this.conclude({
      test: this.name,
      source: 'detector',
      verdict: 'fail',
      reason: 'silence',
      unit,
      tracks: [],
      time: this.deadline,
      frames: [frame],
      detail: 'The unit fell silent.',
      // This fail rests on a message not having been sent, so loss in that time makes it inconclusive.
      absence: { from: this.heardAt, to: this.deadline, senders: [unit] },
    });
  }
}

const silentUnit: Detector = {
  name: 'silent-unit',
  rule: 'A unit sends something at least once in each track timeout.',
  needs: [],
  watch(court) {
    const episodes = new Map<number, Presence>();
    return {
      message(message) {
        let episode = episodes.get(message.unit);
        if (!episode?.isOpen) episode = court.open(new Presence(court.settings.track_timeout));
        episodes.set(message.unit, episode);
        court.tell(episode.in, message);
      },
    };
  },
};

const [capture, timeout = '60s'] = process.argv.slice(2);
readCaptures([capture])
  .pipe(
    decodeTraffic(),
    judgeTraffic({
      detectors: [...PASSIVE_DETECTORS, silentUnit],
      settings: parseSettings({ track_timeout: timeout }),
    }),
  )
  .subscribe(({ unit, test, verdict }) => console.log(unit, test, verdict));
