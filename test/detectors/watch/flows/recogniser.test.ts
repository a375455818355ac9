import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { MAX_RULES } from '../../../../detectors/watch/flows/symbols.js';
import { Recogniser } from '../../../../detectors/watch/flows/recogniser.js';
import { B, Scene } from '../../../support/scene.js';
import { words } from '../../../support/traffic.js';
import { grammarOf, flow } from './helpers.js';

const letters = (rules) => grammarOf(`per unit\n${rules}\na = J3.2\nb = J7.0`);

function feed(grammar, text, recogniser = new Recogniser(grammar)) {
  const isViable = [...text].every((letter) =>
    recogniser.accept(grammar.terminals.filter(({ name }) => name === letter)),
  );
  return { recogniser, isViable, isComplete: isViable && recogniser.isComplete };
}

describe('the recogniser', () => {
  const LENGTH = 5;

  /** By brute force: every sentence up to LENGTH, and the first LENGTH + 1 letters of every longer one. */
  function derive(rules) {
    const sets = { a: new Set('a'), b: new Set('b'), S: new Set(), T: new Set(), U: new Set() };
    for (let grew = true; grew;) {
      grew = false;
      for (const [head, body] of rules) {
        const texts = body.reduce(
          (heads, symbol) => [
            ...new Set(heads.flatMap((text) => [...sets[symbol]].map((tail) => (text + tail).slice(0, LENGTH + 1)))),
          ],
          [''],
        );
        for (const text of texts) grew = sets[head].size < sets[head].add(text).size || grew;
      }
    }
    return sets;
  }
  const texts = Array.from({ length: 2 ** (LENGTH + 1) - 1 }, (_, index) =>
    (index + 1).toString(2).slice(1).replaceAll('0', 'a').replaceAll('1', 'b'),
  );

  test('agrees with brute-force derivation on small random grammars, and its coverage is that of a derivation', () => {
    const bodies = fc.array(fc.array(fc.constantFrom(...'abSTU'), { maxLength: 3 }), { minLength: 1, maxLength: 3 });
    fc.assert(
      fc.property(fc.tuple(bodies, bodies, bodies), (all) => {
        const rules = all.flatMap((alternatives, index) => alternatives.map((body) => ['STU'[index], body]));
        const sets = derive(rules);
        fc.pre([...'STU'].every((symbol) => sets[symbol].size > 0));
        const grammar = letters(rules.map(([head, body]) => `${head} -> ${body.join(' ')}`).join('\n'));
        for (const text of texts) {
          const { isViable, isComplete, recogniser } = feed(grammar, text);
          expect([text, isViable, isComplete]).toEqual([
            text,
            [...sets.S].some((sentence) => sentence.startsWith(text)),
            sets.S.has(text),
          ]);
          if (!isComplete) continue;
          // In a derivation, each symbol is produced as often as it is expanded or read.
          const used = [...recogniser.usage()]
            .filter(([key]) => key < MAX_RULES)
            .flatMap(([key, count]) => Array(count).fill(rules[key]));
          expect(['S', ...used.flatMap(([, body]) => body)].sort()).toEqual(
            [...used.map(([head]) => head), ...text].sort(),
          );
        }
      }),
      { numRuns: 300 * Number(process.env.FUZZ ?? 1) },
    );
  });

  function objectsIn(root) {
    const seen = new Set([root]);
    for (const object of seen) {
      for (const value of object instanceof Map ? object.values() : Object.values(object))
        if (typeof value === 'object' && value) seen.add(value);
    }
    return seen.size;
  }

  test.each([
    ['right recursion', 'S -> a S | b'],
    ['right recursion with an empty rule', 'S -> a S | empty'],
    ['mutual right recursion', 'S -> a T\nT -> S | b | empty'],
    ['left recursion', 'S -> S a | a'],
    ['a list of lists', 'S -> S T | empty\nT -> a a U\nU -> b U | empty'],
    ['ambiguous right recursion', 'S -> a S | a a S | empty'],
  ])('holds no more for a long trace than a short one, with %s', (_, rules) => {
    const grammar = letters(rules);
    const { recogniser } = feed(grammar, 'a'.repeat(200));
    const most = (count) =>
      Math.max(...Array.from({ length: count }, () => objectsIn(feed(grammar, 'aa', recogniser).recogniser)));
    const early = most(100);
    expect(feed(grammar, 'a'.repeat(20_000), recogniser).isViable).toBe(true);
    expect(most(100)).toBeLessThan(early * 1.25);
  });

  test.each([['S -> S S | a'], ['S -> a S b | empty']])('%s meets the cap, and is inconclusive', (rules) => {
    const scene = new Scene({ beat: 1000 });
    for (let index = 0; index < 3000; index++) scene.send(70 + index / 100, B, words('J3.2'));
    expect(flow(`per unit\n${rules}\na = J3.2\nb = J7.0`, scene.records).brief).toEqual([
      'life 00020 inconclusive limit',
    ]);
  });
});
