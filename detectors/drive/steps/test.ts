import { stemOf } from '../../../decoders/common/file-name.js';
import { oneOf } from '../../../decoders/common/input-error.js';
import { parseInteger } from '../../../decoders/common/quantity.js';
import type { Dictionary } from '../../../decoders/text/dictionary/dictionary.js';
import { validate } from '../../../decoders/text/document/document.js';
import type { Document } from '../../../decoders/text/document/tree.js';
import { isSurveillance, parseType, type TypeCode } from '../../../decoders/wire/jseries/types.js';
import { Matcher } from '../messages/matcher.js';
import { openTestFile, type Files, Place } from '../file/place.js';
import type { PairHeading } from '../messages/run.js';
import { type MatcherSource, type OutputSource, type PairSource, TEST, type TestSource } from '../file/schema.js';
import { Stimulus } from '../messages/stimulus.js';
import { Prompt } from '../messages/prompt.js';
import { type Term, Terms } from '../messages/terms.js';

const MAX_STEPS = 10_000;
const MAX_INCLUDE_DEPTH = 16;

const OPTIONAL_SETTINGS = ['altitude_window', 'correlate_when'] as const;
type OptionalSetting = (typeof OPTIONAL_SETTINGS)[number];

export interface Output {
  kind: 'all' | 'any' | 'not';
  matchers: Matcher[];
  within: Term<number>;
  /** Whether it takes the first match, even where a test could choose among tracks. */
  takesFirst: boolean;
}

/** A minimal testable pair: any number of inputs, then at most one output. */
export interface Pair extends PairHeading {
  inputs: (Stimulus | Prompt)[];
  output?: Output;
  forbidden: Matcher[];
  reasons: { early: string; missing: string; mismatch: string };
}

/** A test, checked against a dictionary and ready to run in any role. */
export interface Test {
  name: string;
  description: string;
  requirements: string[];
  parameterNames: string[];
  /** The settings that must be on for it to apply. */
  needs: OptionalSetting[];
  isOfSuite?: boolean;
  pairs: Pair[];
  /** The first of `pairs`: those of the included test. */
  included: Pair[];
  cleanup: Stimulus[];
}

export interface TestContext {
  dictionary: Dictionary;
  files: Files;
  /** Values for parameters. Those that the test does not have are passed over. */
  parameters?: ReadonlyMap<string, string>;
}

export function compileTest(document: Document, { dictionary, files, parameters: given }: TestContext): Test {
  const layers = withIncluded(document, files, []);
  const parameters = new Map(layers.flatMap(({ source }) => Object.entries(source.parameters ?? {})));
  for (const [name, value] of given ?? []) if (parameters.has(name)) parameters.set(name, value);
  const terms = new Terms(dictionary, parameters);
  const pairsByLayer = layers.map(({ source, place, name }, depth) => {
    const owner = depth < layers.length - 1 ? { name, requirements: source.requirement ?? [] } : undefined;
    return source.pairs.map((pair, index) => ({ ...compilePair(pair, index, terms, place.in('pairs', index)), owner }));
  });
  const pairs = pairsByLayer.flat();
  const { source, place, name } = layers[layers.length - 1];
  if (pairs.length === 0) throw place.error('a test needs at least one pair');
  if (countInputs(pairs) + pairs.length > MAX_STEPS) throw place.error(`a test has at most ${MAX_STEPS} steps`);
  const tidy = layers.findLast((layer) => layer.source.cleanup);
  return {
    name,
    description: source.description ?? '',
    requirements: source.requirement ?? [],
    parameterNames: [...parameters.keys()],
    needs: layers.flatMap((layer) => needsOf(layer.source, layer.place).settings),
    pairs,
    included: pairsByLayer.slice(0, -1).flat(),
    cleanup: tidy ? stimuliAmong(compileInputs(tidy.source.cleanup, terms, tidy.place.in('cleanup'))) : [],
  };
}

export function needsOf({ needs = [] }: TestSource, place: Place): { settings: OptionalSetting[]; types: TypeCode[] } {
  const isType = (name: string): boolean => /^j\d/i.test(name);
  return place.at('needs', () => ({
    settings: needs.filter((name) => !isType(name)).map((name) => oneOf('setting', name, OPTIONAL_SETTINGS)),
    types: needs.filter(isType).map(parseType),
  }));
}

export function stimuliAmong(inputs: Pair['inputs']): Stimulus[] {
  return inputs.filter((input) => input instanceof Stimulus);
}

/** Every message that a test sends, expects or forbids. */
export function messagesOf({ pairs, cleanup }: Test): (Stimulus | Matcher)[] {
  return [
    ...pairs.flatMap(({ inputs, output, forbidden }) => [
      ...stimuliAmong(inputs),
      ...(output?.matchers ?? []),
      ...forbidden,
    ]),
    ...cleanup,
  ];
}

export function countInputs(pairs: readonly Pair[]): number {
  return pairs.reduce((count, { inputs }) => count + inputs.length, 0);
}

/** The report that a test opens with and then copies, where any of the SUT's tracks could serve. */
export function trackToChoose({ pairs }: Test): Matcher | undefined {
  const { inputs, output } = pairs[0];
  if (inputs.length > 0 || output?.kind !== 'all' || output.matchers.length > 1 || output.takesFirst) return undefined;
  const [matcher] = output.matchers;
  const isCopied = stimuliAmong(pairs.at(1)?.inputs ?? []).some(
    ({ original }) => !!original && original === matcher.name,
  );
  return isCopied && isSurveillance(matcher.type) ? matcher : undefined;
}

/** The named links that a test sends or expects on. */
export function linksOf(test: Test): string[] {
  return [...new Set(messagesOf(test).flatMap(({ link }) => link ?? []))];
}

/** A test and those that it includes, innermost first. */
function withIncluded(
  document: Document,
  files: Files,
  including: string[],
): { name: string; source: TestSource; place: Place }[] {
  const source = validate(document, TEST);
  const place = new Place(document, files);
  const layer = { name: source.name ?? stemOf(document.file), source, place };
  if (source.include === undefined) return [layer];
  const included = place.at('include', () => openTestFile(source.include ?? '', files, document.file));
  const chain = [...including, document.file];
  if (chain.includes(included.file) || chain.length > MAX_INCLUDE_DEPTH) {
    throw place.in('include').error(`${source.include} includes itself, through ${chain.join(', ')}`);
  }
  return [...withIncluded(included, files, chain), layer];
}

function compilePair(source: PairSource, index: number, terms: Terms, place: Place): Pair {
  if (!source.inputs?.length && !source.output) throw place.error('a pair needs "inputs", an "output", or both');
  return {
    name: source.name ?? `pair ${index + 1}`,
    require: place.optional('require', source.require, (text) => terms.precondition(text)),
    isControl: place.optional('control', source.control, (text) => oneOf('value', text, ['true', 'false']) === 'true'),
    inputs: compileInputs(source.inputs, terms, place.in('inputs')),
    forbidden: compileMatchers(source.forbid, terms, place.in('forbid')),
    output: source.output && compileOutput(source.output, terms, place.in('output')),
    reasons: { early: 'early-response', missing: 'no-response', mismatch: 'mismatch', ...source.reasons },
  };
}

function compileInputs(sources: PairSource['inputs'] = [], terms: Terms, place: Place): Pair['inputs'] {
  let total = 0;
  return sources.flatMap(({ prompt, ...source }, index): Pair['inputs'] => {
    if (prompt !== undefined) {
      const stray = Object.keys(source).find((key) => key !== 'after');
      if (stray) throw place.in(index, stray).error(`a prompt has no "${stray}"; give the message as a further input`);
      return [new Prompt(prompt, source.after, terms, place.in(index))];
    }
    const count = place.in(index).at('repeat', () => parseInteger(source.repeat ?? '1', 1, MAX_STEPS));
    if ((total += count) > MAX_STEPS) throw place.error(`a test has at most ${MAX_STEPS} steps`);
    return new Array<Stimulus>(count).fill(new Stimulus(source, terms, place.in(index)));
  });
}

function compileMatchers(sources: MatcherSource[] = [], terms: Terms, place: Place): Matcher[] {
  return sources.map((source, index) => new Matcher(source, terms, place.in(index)));
}

function compileOutput(source: OutputSource, terms: Terms, place: Place): Output {
  const kinds = (['all', 'any', 'not'] as const).filter((kind) => source[kind]?.length);
  const [kind] = kinds;
  if (kinds.length + Number(source.type !== undefined) !== 1)
    throw place.error('an output has just one of "type", "all", "any" and "not"');
  const stray =
    kind &&
    (['where', 'near', 'new', 'as', 'link', 'example', 'reason'] as const).find((key) => source[key] !== undefined);
  if (stray) throw place.in(stray).error(`"${stray}" belongs to each message under "${kind}"`);
  const limits = new Set([source, ...(kind ? (source[kind] ?? []) : [])].flatMap(({ within }) => within ?? []));
  if (limits.size > 1) throw place.error('an output has one "within", for all its messages');
  const within = place.at('within', () => terms.duration([...limits].at(0) ?? '$response'));
  const matchers = kind ? compileMatchers(source[kind], terms, place.in(kind)) : [new Matcher(source, terms, place)];
  const pick = place.optional('pick', source.pick, (text) => oneOf('value', text, ['suitable', 'first']));
  return { kind: kind ?? 'all', matchers, within, takesFirst: pick === 'first' };
}
