import { unlessRefused } from '../../../decoders/common/input-error.js';
import { SECOND } from '../../../decoders/common/quantity.js';
import { formatValue } from '../../../decoders/text/expression/value.js';
import { formatType, isParticipantReport, isSurveillance, J31_7 } from '../../../decoders/wire/jseries/types.js';
import type { InputSource, MatcherSource, PairSource } from '../file/schema.js';
import { Run } from '../messages/run.js';
import { Terms } from '../messages/terms.js';
import { type Move, type Moves, USUAL_GAP } from './moves.js';
import { type CompiledRule, type Program, RECEIVED, type State } from './program.js';

/** A move as a test makes it. With `unwanted`, it ends in the silence of those messages. */
export type TestMove = Move & { unwanted?: MatcherSource[] };

/** Writes moves as the pairs of a test. */
export class PairWriter {
  constructor(
    private readonly program: Program,
    private readonly moves: Moves,
  ) {}

  pairsOf(way: readonly TestMove[]): PairSource[] {
    const pairs: PairSource[] = [];
    let pair: PairSource = {};
    let waited = 0;
    for (const move of way) {
      const { rule, formal, stimulus, timeout } = move.rule;
      const require = formal.require === undefined ? pair.require : substituted(formal.require, move.from);
      pair = { ...pair, name: rule.name, require };
      if (stimulus) {
        pair.inputs = [...(pair.inputs ?? []), this.inputOf(move, waited + this.moves.gapOf(move.rule))];
        waited = 0;
      } else {
        waited += timeout + (formal.send ? 0 : USUAL_GAP);
      }
      if (formal.send) {
        const within = formal.send.within ?? (waited > 0 ? `$response + ${waited / SECOND}` : '$response');
        pairs.push({ ...pair, output: this.withState({ ...formal.send, within }, move.to), reasons: formal.reasons });
      } else if (move.unwanted?.length) {
        pairs.push({ ...pair, name: `no answer to ${rule.name}`, output: { not: move.unwanted } });
      } else continue;
      [pair, waited] = [{}, 0];
    }
    if (waited > 0)
      return [...pairs, { ...pair, output: { not: [{ type: this.unusedType }], within: `${waited / SECOND}s` } }];
    return pair.inputs ? [...pairs, pair] : pairs;
  }

  /** A test can only wait by awaiting the silence of something. */
  private get unusedType(): string {
    const { rules, vocabulary } = this.program;
    let type = J31_7 - 1;
    while (type > 0 && (vocabulary.dictionary.layout(type) || rules.some(({ answer }) => answer?.type === type)))
      type -= 1;
    return formatType(type);
  }

  /** A rule's answer as something that must not come. Undefined if any periodic report could be taken for it. */
  unwanted({ answer, formal }: CompiledRule, state: State): MatcherSource | undefined {
    if (!answer || !formal.send) return undefined;
    const { type, where, near, link } = this.withState(formal.send, state);
    if ((isSurveillance(answer.type) || isParticipantReport(answer.type)) && !where && !near) return undefined;
    const known = Object.entries(where ?? {}).filter(([, condition]) => !quotesInput(condition));
    return {
      type,
      where: known.length > 0 ? Object.fromEntries(known) : undefined,
      near,
      link,
      reason: formal.reasons?.early,
    };
  }

  /** Writes each `$variable` of the state as its value, and works out what then has no `$` left to make it an expression. */
  withState<T extends object>(source: T, state: State): T {
    const { vocabulary, settings } = this.program;
    const fill = (_: string, text: unknown): unknown => {
      if (typeof text !== 'string') return text;
      const filled = substituted(text, state);
      if (filled === text || filled.includes('$') || /^\$\w+$/.test(text.trim())) return filled;
      const terms = new Terms(vocabulary.dictionary, new Map());
      for (const [name, value] of state) terms.define(name, { read: () => value });
      return unlessRefused(() => formatValue(terms.value(text)(new Run('driver', vocabulary, settings)))) ?? filled;
    };
    return JSON.parse(JSON.stringify(source), fill) as T;
  }

  private inputOf({ rule: { formal }, from, choice }: Move, after: number): InputSource {
    const { set, fields, ...rest } = this.withState(formal.receive ?? {}, from);
    const values = { ...fields, ...set, ...choice };
    return {
      ...rest,
      set: Object.keys(values).length > 0 ? values : undefined,
      after: `${after / SECOND}s`,
      as: quotesInput(formal.send ?? {}) ? RECEIVED : rest.as,
    };
  }
}

/** The rule's input, without its answer. */
export function unanswered(rule: CompiledRule): CompiledRule {
  return { ...rule, formal: { ...rule.formal, send: undefined } };
}

function quotesInput(source: unknown): boolean {
  return JSON.stringify(source).toLowerCase().includes(`$${RECEIVED}.`);
}

function substituted(text: string, state: State): string {
  return text.replace(/\$(\w+)(?![\w.])/g, (word, name: string) => state.get(name.toLowerCase()) ?? word);
}
