import type { Mapping } from '../../../decoders/text/document/tree.js';
import type { PairSource } from '../file/schema.js';
import { type Move, Moves } from './moves.js';
import { PairWriter, type TestMove, unanswered } from './pairs.js';
import { type CompiledRule, isSameState, type Program } from './program.js';
import type { Rule } from './rule-set.js';
import { shortestWay } from './search.js';
import { Behaviour } from './tour.js';

interface GeneratedTest {
  name: string;
  /** The rules that it fires. */
  rules: string[];
  isNegative: boolean;
  /** It leaves the unit in a state from which no other test can begin, and the suite already ends with such a test. */
  standsAlone: boolean;
  /** The test file's content. */
  content: Mapping;
}

/** The pairs that take the place of a way's first `length` moves. The rest of the way is then their control. */
interface Twin {
  pairs: PairSource[];
  length: number;
}

interface Draft {
  title: string;
  description: string;
  way: TestMove[];
  /** Those whose requirements it covers, if not all that it fires. */
  rules?: Rule[];
  twin?: Twin;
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
  refuseUntestable(program);
  const moves = new Moves(program);
  const ways = new Map<CompiledRule, Move[]>();
  const writer = new PairWriter(program, moves);
  const behaviour = new Behaviour(program, moves, writer);
  const { initial, cleanup } = program.ruleSet;
  const end = shortestWay(
    initial,
    (state) => moves.from(state),
    ({ rule }, way) => {
      if (!ways.has(rule)) ways.set(rule, way());
      return ways.size === program.rules.length;
    },
  );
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
  /** Without a cleanup, a test must itself leave the unit as the next one expects it. */
  const wayBack = (way: Move[]): Move[] | undefined => {
    const { to } = way[way.length - 1];
    if (cleanup.length > 0 || behaviour.isAlike(initial, to)) return [];
    const back = shortestWay(
      to,
      (state) => moves.from(state),
      (move) => behaviour.isAlike(initial, move.to),
    );
    return Array.isArray(back) ? back : undefined;
  };
  const add = ({ title, description, way, rules, twin }: Draft): void => {
    const back = wayBack(way);
    const rest = writer.pairsOf([...way.slice(twin?.length ?? 0), ...(back ?? [])]);
    const pairs = twin ? [...twin.pairs, ...rest.map((pair) => ({ control: 'true', ...pair }))] : rest;
    if (seen.size === seen.add(JSON.stringify(pairs.map(({ inputs, output }) => [inputs, output]))).size) return;
    const stem = `${slug(program.ruleSet.name)}-${slug(title)}${twin ? '-negative' : ''}`;
    let name = stem;
    for (let copy = 2; names.has(name); copy++) name = `${stem}-${copy}`;
    names.add(name);
    const fired = [...new Set(way.slice(0, twin?.length).map((move) => move.rule.rule))];
    const requirement = [...new Set((rules ?? fired).flatMap(({ requirements }) => requirements))];
    const content = JSON.parse(
      JSON.stringify({ name, description, requirement, pairs, cleanup: cleanup.length > 0 ? cleanup : undefined }),
    ) as Mapping;
    tests.push({ name, rules: fired.map((one) => one.name), isNegative: !!twin, standsAlone: !back, content });
  };
  const about = ({ rule }: CompiledRule): string => `the rule "${rule.name}" of ${program.ruleSet.name}.`;
  for (const { rule, way } of kept) add({ title: rule.rule.name, description: `Fires ${about(rule)}`, way });
  for (const { rule, way } of full) {
    const twin = twinOf(way, moves, program, writer);
    if (twin)
      add({ title: rule.rule.name, description: `Stops just short of ${about(rule)}`, way, rules: [rule.rule], twin });
  }
  const before = tests.length;
  const tour = behaviour.tour();
  if (tour?.length)
    add({
      title: 'every state',
      description: `Sends each message in each state of ${program.ruleSet.name}.`,
      way: tour,
    });

  const last = [...tests.slice(before), ...tests].find(({ standsAlone }) => standsAlone);
  return {
    tests: last ? [...tests.filter((test) => test !== last), { ...last, standsAlone: false }] : tests,
    unreachable: program.rules
      .filter((rule) => !ways.has(rule) && rule.pictureNames.size === 0)
      .map(({ rule }) => rule.name),
    isCutShort: end === 'too far',
  };
}

/** A driver cannot arrange the picture, nor make a unit send of its own accord. Rules that only watch are passed over. */
function refuseUntestable({ all, rules }: Program): void {
  const read = rules.flatMap(({ rule }) => rule.reads);
  const hasEffect = ({ answer, rule }: CompiledRule): boolean =>
    !!answer || rule.writes.some((name) => read.includes(name));
  const rule = all.find((one) => (one.own !== undefined || one.pictureNames.size > 0) && hasEffect(one));
  const cause = rule?.own ? "the unit's own message" : 'the picture';
  if (rule)
    throw rule.formal.places.condition.error(
      `no tests can be generated, since what the unit sends depends on ${cause} in "${rule.rule.name}"; check --rules can judge a recording by it`,
    );
}

/** A rule that sends nothing shows only in what follows, so the test goes on to the next answer, and to what that sets off. */
function toNextAnswer(moves: Moves, program: Program, last: Move): Move[] {
  const isAnswer = ({ rule, from, to }: Move): boolean => !!rule.answer && (!!rule.stimulus || !isSameState(from, to));
  const found = last.rule.answer ? 'none' : shortestWay(last.to, (state) => moves.from(state), isAnswer);
  let onward = Array.isArray(found) ? found : [];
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

/** The same way with its last input spoilt or left out, after which its answer must not come. */
function twinOf(way: Move[], moves: Moves, program: Program, writer: PairWriter): Twin | undefined {
  const index = way.findLastIndex(({ rule }) => rule.stimulus);
  const answering = index < 0 ? undefined : way.slice(index).find(({ rule }) => rule.answer);
  const forbidden = answering && writer.unwanted(answering.rule, answering.to);
  if (!forbidden) return undefined;
  const { answer, formal, rule: answered } = answering.rule;
  const spoilt = way[index];
  const wouldComeAnyway =
    program.pendingTimeout(spoilt.from) !== undefined ||
    moves.from(spoilt.from).some(({ rule }) => !rule.stimulus && rule.answer?.type === answer?.type);
  if (wouldComeAnyway) return undefined;

  const choice = moves.nearMiss(spoilt);
  const opening = way.slice(0, index);
  const pairs = writer.pairsOf(choice ? [...opening, { ...spoilt, rule: unanswered(spoilt.rule), choice }] : opening);
  const last = pairs.at(-1)?.output ? undefined : pairs.pop();
  const output = writer.withState({ not: [forbidden], within: formal.send?.within ?? '$response' }, answering.to);
  return { length: index, pairs: [...pairs, { ...last, name: `not ${answered.name}`, output }] };
}

function slug(text: string): string {
  const words = text.toLowerCase().match(/[a-z\d]+/g) ?? ['rule'];
  return words.join('-').slice(0, 60);
}
