import type { Moves, Offer } from './moves.js';
import { type PairWriter, type TestMove, unanswered } from './pairs.js';
import { isSameState, keyOfState, type Program, type State } from './program.js';
import { shortestWay } from './search.js';

/** Beyond these, a tour would take too long to play. */
const MAX_TOUR_STATES = 64;
const MAX_TOUR_MOVES = 2000;
const MAX_STATE_PAIRS = 2000;

type Step = Offer & Pick<TestMove, 'unwanted'>;

/** What a unit's answers show of its state. It is for rule sets whose every rule waits for a message. */
export class Behaviour {
  private readonly offered = new Map<string, { certain: Offer[]; isPlain: boolean }>();

  constructor(
    private readonly program: Program,
    private readonly moves: Moves,
    private readonly writer: PairWriter,
  ) {}

  /** Whether no sequence of messages tells the two apart. */
  isAlike(one: State, other: State): boolean {
    return (
      isSameState(one, other) ||
      (this.isReactive &&
        [one, other].every((state) => this.offersIn(state).isPlain) &&
        this.tellApart(one, other) === 'none')
    );
  }

  /**
   * One way through every state. In each it sends every message, and goes on until the answers show that the right
   * rule took it, so that a changed guard shows wherever it matters. Undefined for a set that is too large.
   */
  tour(): TestMove[] | undefined {
    const { initial } = this.program.ruleSet;
    const states = this.isReactive ? this.reachedFrom(initial) : undefined;
    if (!states) return undefined;
    const reach = new Map([...states].map(([key, state]) => [key, this.reachedFrom(state) ?? states]));
    let checks = [...states.values()].flatMap((state) => this.offers(state).flatMap((offer) => this.checksOf(offer)));
    checks = [...new Map(checks.map((check) => [keyOfCheck(check), check])).values()];
    const way: Step[] = [];
    for (let here: State = initial; way.length < MAX_TOUR_MOVES; here = way[way.length - 1].to) {
      const ahead = reach.get(keyOfState(here));
      checks = checks.filter(([{ from }]) => ahead?.has(keyOfState(from)));
      if (checks.length === 0) return way.map(asMove);
      // A step from which there is no way back comes as late as it can.
      const worth = (check: Step[]): number =>
        2 * (reach.get(keyOfState(check[check.length - 1].to))?.size ?? 0) + Number(isSameState(check[0].from, here));
      const next = checks.reduce((best, check) => (worth(check) > worth(best) ? check : best));
      checks = checks.filter((check) => check !== next);
      const [{ from }] = next;
      const toThere = isSameState(from, here)
        ? []
        : shortestWay(
            here,
            (state) => this.offers(state),
            ({ to }) => isSameState(to, from),
          );
      way.push(...(Array.isArray(toThere) ? toThere : []), ...next);
    }
    return undefined;
  }

  private get isReactive(): boolean {
    return this.program.rules.every(({ stimulus }) => stimulus);
  }

  private offers(state: State): Offer[] {
    return this.offersIn(state).certain;
  }

  /** A state is plain if it is certain of every message which rule takes it. */
  private offersIn(state: State): { certain: Offer[]; isPlain: boolean } {
    const key = keyOfState(state);
    let offered = this.offered.get(key);
    if (!offered) {
      const all = this.moves.offers(state);
      const certain = all.filter((offer) => this.moves.isCertain(offer));
      this.offered.set(key, (offered = { certain, isPlain: certain.length === all.length }));
    }
    return offered;
  }

  private reachedFrom(start: State): Map<string, State> | undefined {
    const states = new Map([[keyOfState(start), start]]);
    const end = shortestWay(
      start,
      (state) => this.offers(state),
      ({ to }) => states.set(keyOfState(to), to).size > MAX_TOUR_STATES,
    );
    return end === 'none' ? states : undefined;
  }

  /** The steps that would show it if another rule took the message, or none did. */
  private checksOf(offer: Offer): Step[][] {
    const wrongs = [...this.moves.rivalsOf(offer.rule), 'none' as const].map((rule) =>
      this.moves.react(offer, offer.from, rule),
    );
    // One silence holds against them all, or a wrong answer could slip by while another is listened for.
    const unwanted = wrongs.flatMap((wrong) => this.showing(offer, wrong)?.unwanted ?? []);
    const first = { ...offer, unwanted: [...new Map(unwanted.map((one) => [JSON.stringify(one), one])).values()] };
    return wrongs.flatMap((wrong) => {
      const later = this.showing(offer, wrong) ? [] : this.tellApart(offer.to, wrong.to);
      return Array.isArray(later) ? [[first, ...later]] : [];
    });
  }

  /** The step, if its answer or its silence tells it from `wrong`. */
  private showing(right: Offer, wrong: Offer): Step | undefined {
    const [answer, other] = [right, wrong].map(
      ({ fired, to }) => fired?.formal.send && this.writer.withState(fired.formal.send, to),
    );
    if (answer) return JSON.stringify(answer) === JSON.stringify(other) ? undefined : right;
    const unwanted = wrong.fired && this.writer.unwanted(wrong.fired, wrong.to);
    return unwanted && { ...right, unwanted: [unwanted] };
  }

  private tellApart(right: State, wrong: State): Step[] | 'none' | 'too far' {
    const queue = [{ right, wrong, way: [] as Step[] }];
    const seen = new Set<string>();
    for (const pair of queue) {
      if (seen.size > MAX_STATE_PAIRS) return 'too far';
      if (isSameState(pair.right, pair.wrong)) continue;
      for (const offer of [...this.offers(pair.right), ...this.offers(pair.wrong)]) {
        const [step, other] = [pair.right, pair.wrong].map((state) => this.moves.react(offer, state));
        if (!this.moves.isCertain(step)) continue;
        const last = this.showing(step, other);
        if (last) return [...pair.way, last];
        if (seen.size < seen.add(keyOfState(step.to) + keyOfState(other.to)).size)
          queue.push({ right: step.to, wrong: other.to, way: [...pair.way, step] });
      }
    }
    return 'none';
  }
}

function asMove({ rule, fired, from, to, choice, unwanted }: Step): TestMove {
  return { rule: fired ?? unanswered(rule), from, to, choice, unwanted };
}

function keyOfCheck(steps: Step[]): string {
  return (
    keyOfState(steps[0].from) +
    JSON.stringify(steps.map(({ rule, choice, unwanted }) => [rule.rule.name, choice, unwanted]))
  );
}
