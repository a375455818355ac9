import { type Grammar, MAX_RULE_LENGTH, MAX_RULES, type Nonterminal, type Rule, type Terminal } from './symbols.js';
import { commonTo, type Counts, countsOf, NO_USAGE, plus, type Usage, usageOf } from './usage.js';

/** The most parser states that one message may lead to, and the deepest nesting of unfinished rules. */
const MAX_ITEMS = 2000;
const MAX_NESTING = 1000;
/** The most unfinished rules that one symbol may belong to at once. Only an ambiguous grammar has more than a few. */
const MAX_READINGS = 40;

export function ruleKey(rule: Rule): number {
  return rule.index;
}

export function edgeKey(parent: Rule, child: Rule): number {
  return (parent.index + 1) * MAX_RULES + child.index;
}

/** A rule that has been matched up to `dot`, on behalf of `call`. */
interface Item {
  rule: Rule;
  dot: number;
  call: Call;
  usage: Usage;
}

/** Where to go on once a call's nonterminal has been matched. */
interface Return {
  /** Undefined for the start symbol: the trace is then complete. */
  next: Item | undefined;
  /** The rule that made the call. */
  caller: Rule | undefined;
  /** What the tail calls that were folded into this return have used. */
  folded: Usage;
}

/** One nonterminal, begun at one position. All who want it there share the call. */
interface Call {
  id: number;
  depth: number;
  returns: Return[];
  /** Set when it has matched nothing at all, for callers that come later at the same position. */
  matchedEmpty: Item | undefined;
}

/**
 * Recognises a trace of any context-free grammar one message at a time: Earley's algorithm, with its sets linked
 * rather than tabled, so that what no live item can reach is freed. Tail calls are folded away, as in Leo's
 * refinement, so right recursion, like left, takes constant time and memory for each message.
 */
export class Recogniser {
  /** Set when the grammar has needed more than the caps allow. Nothing more can be said of the trace. */
  hasOverflowed = false;
  /** The items that wait for a terminal. */
  private waiting: Item[] = [];
  private scanned: Item[] = [];
  private derivation: Usage | undefined;
  private callCount = 0;

  constructor(grammar: Pick<Grammar, 'start'>) {
    this.close([], grammar.start);
  }

  /** Whether the messages so far are a whole sentence of the grammar. */
  get isComplete(): boolean {
    return this.derivation !== undefined;
  }

  get expected(): Terminal[] {
    return [...new Set(this.waiting.map(({ rule, dot }) => rule.body[dot] as Terminal))];
  }

  /** Takes a message that is each of `terminals`. Returns false, and changes nothing, when no derivation allows it. */
  accept(terminals: readonly Terminal[]): boolean {
    const advanced: Item[] = [];
    for (const { rule, dot, call, usage } of this.waiting) {
      if (terminals.includes(rule.body[dot] as Terminal)) advanced.push({ rule, dot: dot + 1, call, usage });
    }
    if (advanced.length === 0) return false;
    this.scanned = advanced;
    this.close([...advanced]);
    return true;
  }

  /** The rules and edges of one derivation; of an unfinished trace, those that it is sure to have. */
  usage(): Counts {
    if (this.derivation) return countsOf(this.derivation);
    return commonTo(this.scanned.slice(0, 32).map((item) => countsOf(usageToRoot(item))));
  }

  private close(agenda: Item[], start?: Nonterminal): void {
    const seen = new Set<number>();
    const calls = new Map<Nonterminal, Call>();
    const firstNewCall = this.callCount;
    this.waiting = [];
    this.derivation = undefined;
    const enter = (symbol: Nonterminal, back: Return): void => {
      let call = calls.get(symbol);
      if (!call) {
        calls.set(symbol, (call = { id: this.callCount++, depth: 0, returns: [], matchedEmpty: undefined }));
        for (const rule of symbol.rules) agenda.push({ rule, dot: 0, call, usage: NO_USAGE });
      }
      call.returns.push(back);
      if (call.matchedEmpty) this.resume(back, call.matchedEmpty, agenda);
    };
    if (start) enter(start, { next: undefined, caller: undefined, folded: NO_USAGE });

    for (let index = 0; index < agenda.length; index++) {
      const item = agenda[index];
      const { rule, dot, call } = item;
      if (seen.size === seen.add(keyOf(item)).size) continue;
      if (seen.size > MAX_ITEMS || agenda.length > MAX_ITEMS * 5) return this.overflow();
      const symbol = rule.body.at(dot);
      if (symbol?.kind === 'terminal') this.waiting.push(item);
      else if (symbol) enter(symbol, { next: { ...item, dot: dot + 1 }, caller: rule, folded: NO_USAGE });
      else if (call.id < firstNewCall || !call.matchedEmpty) {
        if (call.id >= firstNewCall) call.matchedEmpty = item;
        for (const back of call.returns) this.resume(back, item, agenda);
      }
    }
    for (const call of calls.values()) {
      foldTailCalls(call);
      const readings =
        call.returns.length > MAX_READINGS ? new Set(call.returns.map(({ next }) => next?.call)).size : 0;
      if (call.depth > MAX_NESTING || readings > MAX_READINGS) return this.overflow();
    }
  }

  private resume(back: Return, finished: Item, agenda: Item[]): void {
    const usage = usageOnReturn(back, finished);
    if (back.next) agenda.push({ ...back.next, usage });
    else this.derivation ??= usage;
  }

  private overflow(): void {
    this.hasOverflowed = true;
    this.waiting = this.scanned = [];
    this.derivation = undefined;
  }
}

function keyOf({ rule, dot, call }: Item): number {
  return (call.id * MAX_RULES + rule.index) * (MAX_RULE_LENGTH + 1) + dot;
}

function keyOfReturn({ next }: Return): number {
  return next ? keyOf(next) : -1;
}

const stepsInto = new WeakMap<Rule, Map<Rule | undefined, Usage>>();

/** The usage that results when `finished` goes back through `back`. */
function usageOnReturn(back: Return, finished: Item): Usage {
  return plus(back.next?.usage ?? NO_USAGE, foldedWith(back, finished));
}

function foldedWith({ caller, folded }: Return, { rule, usage }: Item): Usage {
  let steps = stepsInto.get(rule);
  if (!steps) stepsInto.set(rule, (steps = new Map<Rule | undefined, Usage>()));
  let step = steps.get(caller);
  if (!step)
    steps.set(caller, (step = caller ? usageOf(ruleKey(rule), edgeKey(caller, rule)) : usageOf(ruleKey(rule))));
  return plus(folded, plus(usage, step));
}

/** Replaces each return that would only finish its rule by the returns of that rule's own call. */
function foldTailCalls(call: Call): void {
  const returns: Return[] = [];
  const seen = new Set<number>();
  const visit = (back: Return): void => {
    const { next } = back;
    seen.add(keyOfReturn(back));
    if (!next || next.dot < next.rule.body.length) return void returns.push(back);
    for (const outer of next.call.returns) {
      if (!seen.has(keyOfReturn(outer)))
        visit({ next: outer.next, caller: back.caller, folded: plus(back.folded, foldedWith(outer, next)) });
    }
  };
  for (const back of call.returns) if (!seen.has(keyOfReturn(back))) visit(back);
  call.returns = returns;
  call.matchedEmpty = undefined;
  for (const { next } of returns)
    if (next && next.call.id < call.id) call.depth = Math.max(call.depth, next.call.depth + 1);
}

/** A call's first return leads to an older call, so this ends at the start symbol. */
function usageToRoot(item: Item): Usage {
  let current = item;
  for (;;) {
    const { returns, id } = current.call;
    const back = returns.find(({ next }) => !next || next.call.id < id) ?? returns[0];
    const usage = usageOnReturn(back, current);
    if (!back.next || back.next.call.id >= id) return usage;
    current = { ...back.next, usage };
  }
}
