import type { Mapping } from '../../../decoders/text/document/tree.js';
import { isParticipantReport, isSurveillance } from '../../../decoders/wire/jseries/types.js';
import { SECOND } from '../../../decoders/common/quantity.js';
import type { InputSource, MatcherSource, PairSource } from '../file/schema.js';
import { type Move, Moves, USUAL_GAP } from './moves.js';
import { type CompiledRule, isSameState, keyOfState, type Program, RECEIVED, type State } from './program.js';

export const MAX_STATES = 5000;

interface GeneratedTest {
  name: string;
  /** The rules that it fires. */
  rules: string[];
  isNegative: boolean;
  /** The test file's content. */
  content: Mapping;
}

interface Generation {
  tests: GeneratedTest[];
  /** Formal rules that no sequence of messages and timeouts fires. */
  unreachable: string[];
  /** Whether the search stopped at MAX_STATES, so that an "unreachable" rule may only be far away. */
  isCutShort: boolean;
}

/** Derives tests that together fire every reachable rule, each by a shortest way, with a negative twin where one exists. */
export function generateTests(program: Program): Generation {
  const moves = new Moves(program);
  const ways = new Map<CompiledRule, Move[]>();
  const isCutShort = !search(moves, program.ruleSet.initial, (path) => {
    const { rule } = path.move;
    if (!ways.has(rule)) ways.set(rule, unwind(path));
    return ways.size === program.rules.length;
  });
  const full = [...ways].map(([rule, way]) => ({
    rule,
    way: [...way, ...toNextAnswer(moves, program, way[way.length - 1])],
  }));
  const keys = full.map(({ way }) =>
    way.map((move) => `${move.rule.rule.name}${JSON.stringify(move.choice)};`).join(''),
  );
  // A way that another only continues adds nothing.
  const kept = full.filter(
    (_, index) => !keys.some((key, other) => key.startsWith(keys[index]) && (key !== keys[index] || other < index)),
  );

  const names = new Set<string>();
  const seen = new Set<string>();
  const tests: GeneratedTest[] = [];
  const add = (rule: CompiledRule, way: Move[], pairs: PairSource[], isNegative: boolean): void => {
    if (seen.size === seen.add(JSON.stringify(pairs.map(({ inputs, output }) => [inputs, output]))).size) return;
    const stem = `${slug(program.ruleSet.name)}-${slug(rule.rule.name)}${isNegative ? '-negative' : ''}`;
    let name = stem;
    for (let copy = 2; names.has(name); copy++) name = `${stem}-${copy}`;
    names.add(name);
    const fired = [...new Set(way.map((move) => move.rule.rule))];
    const description = `${isNegative ? 'Stops just short of' : 'Fires'} the rule "${rule.rule.name}" of ${program.ruleSet.name}.`;
    const requirement = [...new Set((isNegative ? [rule.rule] : fired).flatMap(({ requirements }) => requirements))];
    const { cleanup } = program.ruleSet;
    const content = JSON.parse(
      JSON.stringify({ name, description, requirement, pairs, cleanup: cleanup.length > 0 ? cleanup : undefined }),
    ) as Mapping;
    tests.push({ name, rules: fired.map((one) => one.name), isNegative, content });
  };
  for (const { rule, way } of kept) add(rule, way, pairsOf(way, moves), false);
  for (const { rule, way } of full) {
    const twin = twinOf(way, moves, program);
    if (twin) add(rule, twin.way, twin.pairs, true);
  }
  return {
    tests,
    unreachable: program.rules.filter((rule) => !ways.has(rule)).map(({ rule }) => rule.name),
    isCutShort,
  };
}

interface Path {
  move: Move;
  before: Path | undefined;
}

function unwind(last: Path): Move[] {
  const way: Move[] = [];
  for (let path: Path | undefined = last; path; path = path.before) way.push(path.move);
  return way.reverse();
}

/** Breadth first, until `isFound` says so or there is nothing more. False when it stopped at the cap. */
function search(moves: Moves, start: State, isFound: (path: Path) => boolean): boolean {
  const queue: { state: State; path: Path | undefined }[] = [{ state: start, path: undefined }];
  const seen = new Set([keyOfState(start)]);
  for (const { state, path: before } of queue) {
    if (seen.size > MAX_STATES) return false;
    for (const move of moves.from(state)) {
      if (isFound({ move, before })) return true;
      if (seen.size < seen.add(keyOfState(move.to)).size) queue.push({ state: move.to, path: { move, before } });
    }
  }
  return true;
}

/** A rule that sends nothing shows only in what follows, so the test goes on to the next answer, and to what that sets off. */
function toNextAnswer(moves: Moves, program: Program, last: Move): Move[] {
  let onward: Move[] = [];
  if (!last.rule.answer) {
    search(moves, last.to, (path) => {
      const isAnswer =
        path.move.rule.answer !== undefined &&
        (path.move.rule.stimulus !== undefined || !isSameState(path.move.from, path.move.to));
      if (isAnswer) onward = unwind(path);
      return isAnswer;
    });
  }
  for (let state = (onward.at(-1) ?? last).to; onward.length < program.rules.length;) {
    const rule = program.pendingTimeout(state);
    const move =
      rule?.answer && rule.timeout <= program.settings.response
        ? moves.from(state).find((other) => other.rule === rule)
        : undefined;
    if (!move) break;
    onward = [...onward, move];
    state = move.to;
  }
  return onward;
}

function pairsOf(way: Move[], moves: Moves): PairSource[] {
  const pairs: PairSource[] = [];
  let pair: PairSource = {};
  let waited = 0;
  for (const move of way) {
    const { rule, formal, stimulus, timeout } = move.rule;
    pair = { ...pair, name: rule.name, require: formal.require ?? pair.require };
    if (stimulus) {
      pair.inputs = [...(pair.inputs ?? []), inputOf(move, waited + moves.gapOf(move.rule))];
      waited = 0;
    } else {
      waited += timeout + (formal.send ? 0 : USUAL_GAP);
    }
    if (!formal.send) continue;
    const within = formal.send.within ?? (waited > 0 ? `$response + ${waited / SECOND}` : '$response');
    pairs.push({ ...pair, output: { ...withState(formal.send, move.to), within }, reasons: formal.reasons });
    [pair, waited] = [{}, 0];
  }
  return pair.inputs ? [...pairs, pair] : pairs;
}

function inputOf({ rule: { formal }, from, choice }: Move, after: number): InputSource {
  const { set, fields, ...rest } = withState(formal.receive ?? {}, from);
  const values = { ...fields, ...set, ...choice };
  const isQuoted = JSON.stringify(formal.send ?? {})
    .toLowerCase()
    .includes(`$${RECEIVED}.`);
  return {
    ...rest,
    set: Object.keys(values).length > 0 ? values : undefined,
    after: `${after / SECOND}s`,
    as: isQuoted ? RECEIVED : rest.as,
  };
}

/** The same way with its last input spoilt or left out, after which its answer must not come. */
function twinOf(way: Move[], moves: Moves, program: Program): { way: Move[]; pairs: PairSource[] } | undefined {
  const index = way.findLastIndex(({ rule }) => rule.stimulus);
  const answering = index < 0 ? undefined : way.slice(index).find(({ rule }) => rule.answer);
  const { answer, formal } = answering?.rule ?? {};
  if (!answering || !answer || !formal?.send) return undefined;
  const isReport = isSurveillance(answer.type) || isParticipantReport(answer.type);
  const spoilt = way[index];
  const wouldComeAnyway =
    program.pendingTimeout(spoilt.from) !== undefined ||
    moves.from(spoilt.from).some(({ rule }) => !rule.stimulus && rule.answer?.type === answer.type);
  if (wouldComeAnyway || (isReport && !formal.send.where && !formal.send.near)) return undefined;

  const choice = moves.nearMiss(spoilt);
  const silent = { ...spoilt.rule, formal: { ...spoilt.rule.formal, send: undefined } };
  const opening = way.slice(0, index);
  const pairs = pairsOf(choice ? [...opening, { ...spoilt, rule: silent, choice }] : opening, moves);
  const last = pairs.at(-1)?.output ? undefined : pairs.pop();
  const { type, where = {}, near, link } = withState(formal.send, answering.to);
  const known = Object.entries(where).filter(
    ([, condition]) => !JSON.stringify(condition).toLowerCase().includes(`$${RECEIVED}.`),
  );
  const forbidden: MatcherSource = {
    type,
    where: known.length > 0 ? Object.fromEntries(known) : undefined,
    near,
    link,
    reason: formal.reasons?.early,
  };
  const output = { not: [forbidden], within: formal.send.within ?? '$response' };
  return { way: opening, pairs: [...pairs, { ...last, name: `not ${answering.rule.rule.name}`, output }] };
}

/** Writes each `$variable` of the state as its value. */
function withState<T extends object>(source: T, state: State): T {
  const fill = (_: string, value: unknown): unknown =>
    typeof value === 'string'
      ? value.replace(/\$(\w+)(?![\w.])/g, (word, name: string) => state.get(name.toLowerCase()) ?? word)
      : value;
  return JSON.parse(JSON.stringify(source), fill) as T;
}

function slug(text: string): string {
  const words = text.toLowerCase().match(/[a-z\d]+/g) ?? ['rule'];
  return words.join('-').slice(0, 60);
}
