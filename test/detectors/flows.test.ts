import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { readNamed } from '../../daemon/base/shipped-files.js';
import { labDictionary } from '../../decoders/text/dictionary/lab.js';
import { binomialTest } from '../../detectors/flows/coverage.js';
import { FlowDetector } from '../../detectors/flows/flow-detector.js';
import { parseGrammar } from '../../detectors/flows/grammar.js';
import { MAX_RULES } from '../../detectors/flows/symbols.js';
import { Recogniser } from '../../detectors/flows/recogniser.js';
import { J3_2, J7_0 } from '../../decoders/wire/jseries/types.js';
import { simulate } from '../support/exercise.js';
import { A, B, judge, Scene } from '../support/scene.js';
import { decode, words } from '../support/traffic.js';

const grammarOf = (text) => parseGrammar(text, 'life.flow', labDictionary());
const letters = (rules) => grammarOf(`per unit\n${rules}\na = J3.2\nb = J7.0`);
const LIFE =
  'per track\nLIFE -> J3.2 UPDATES\nUPDATES -> J3.2 UPDATES [0.9] | drop [0.1]\ndrop = J7.0 where action = 0';
const shipped = (name) => readNamed('flow', name).text;

function flow(text, records) {
  const detector = new FlowDetector(grammarOf(text));
  return { ...judge(records, { detectors: [detector] }), coverage: detector.coverage() };
}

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

describe('a trace', () => {
  const scene = (options?) => new Scene({ until: 200, ...options });
  test.each([
    ['passes when complete', scene().report(70, B, '1').report(75, A, '1').drop(80, A, '1'), 'life 00010 pass'],
    [
      'fails once, at the first message that no derivation allows',
      scene().drop(70, B, '1').drop(71, B, '1').report(75, B, '1'),
      'life 00020 fail flow-violation',
    ],
    [
      'skips what no terminal names',
      scene()
        .send(69, B, words('J7.0', { tn: '1', action: 1 }))
        .report(70, B, '1')
        .request(71, B, '1', '2')
        .drop(72, B, '1'),
      'life 00020 pass',
    ],
    [
      'is inconclusive when it falls silent unfinished',
      scene().report(70, B, '1'),
      'life 00020 inconclusive incomplete',
    ],
    ['or when the capture ends', scene({ until: 80 }).report(70, B, '1'), 'life 00020 inconclusive capture-ended'],
    ['or when it began in the warm-up', scene().drop(20, B, '1'), 'life 00020 inconclusive warm-up'],
    [
      'but fails in the warm-up where no earlier message could undo the violation',
      scene().report(20, B, '1').drop(50, B, '1').drop(51, B, '1'),
      'life 00020 fail flow-violation',
    ],
    [
      'and in spite of a loss that no message could fill to undo it',
      scene().report(70, B, '1').drop(72, B, '1').report(73, B, '1', { fate: 'lost' }).drop(74, B, '1'),
      'life 00020 fail flow-violation',
    ],
    [
      'or when a message was lost',
      scene().report(70, A, '1', { fate: 'lost' }).drop(80, B, '1'),
      'life 00020 inconclusive loss',
    ],
  ])('%s', (_, { records }, verdict) => {
    expect(flow(LIFE, records).brief).toEqual([verdict]);
  });

  test.each([
    ['long before', 71, 'fail flow-violation'],
    ['just before', 100.5, 'inconclusive loss'],
  ])('a loss %s a second drop, at %d s, leaves it %s', (_, lostAt, outcome) => {
    const lives = 'per track\nLIVES -> LIFE | LIFE LIVES\nLIFE -> J3.2 LIFE | J3.2 drop\ndrop = J7.0 where action = 0';
    const { records } = scene()
      .report(20, B, '1')
      .report(70, B, '1')
      .report(lostAt, B, '1', { fate: 'lost' })
      .report(90, B, '1')
      .drop(100, B, '1')
      .drop(101, B, '1');
    expect(flow(lives, records).brief).toEqual([`life 00020 ${outcome}`]);
  });

  test('a terminal that no rule allows is said to go unchecked', () => {
    expect(grammarOf(`${LIFE}\nbad = J3.2 where quality > 12`).warnings).toEqual([
      expect.stringMatching(/^life.flow:5: bad is unreachable.*not being checked.*write a requirement$/),
    ]);
  });

  test('a violation says what came, what could have come, and the frames before it', () => {
    const { records } = scene({ beat: 1000, transport: 'dis' })
      .report(70, B, '1')
      .request(71, B, '0', '1')
      .request(72, B, '1', '2');
    const verdict = flow(shipped('track-life'), records).verdicts.find(({ tracks }) => tracks[0] === '00001');
    expect(verdict).toMatchObject({
      frames: [4, 5, 6],
      detail: 'Unit 00020 sent J7.2 (retained) for 00001 at frame 6, where drop or J3.2 or given-up could have come.',
    });
  });
});

describe('in simulated exercises', () => {
  test.each(['track-life', 'unit-order'])('%s passes conforming units, and fails none with loss', (name) => {
    for (let seed = 1; seed <= 20; seed++) {
      const outcomes = new Set(
        flow(shipped(name), simulate({ seed, loss: seed % 2 === 0 ? 0.05 : 0 })).verdicts.map(({ verdict }) => verdict),
      );
      expect([seed, outcomes.has('fail'), seed % 2 === 0 || !outcomes.has('inconclusive')]).toEqual([
        seed,
        false,
        true,
      ]);
    }
  });

  test.each([1, 2, 3, 4, 5])('a seeded out-of-order message is reported at its frame (seed %i)', (seed) => {
    const packets = simulate({ seed, format: 'dis' });
    const { messages } = decode(packets);
    const drops = messages.filter(({ type }) => type === J7_0);
    const trackOf = (message) => labDictionary().decode(message).tn;
    const candidates = drops
      .map((drop) => [messages.find((other) => other.type === J3_2 && trackOf(other) === trackOf(drop)), drop])
      .filter(([first]) => first.time > packets[0].time + 31e6);
    const [first, drop] = candidates[seed % candidates.length];
    const moved = packets
      .filter(({ frame }) => frame !== drop.frame)
      .toSpliced(first.frame - 1, 0, { ...packets[drop.frame - 1], time: first.time });
    expect(flow(shipped('track-life'), moved).verdicts.filter(({ verdict }) => verdict === 'fail')).toMatchObject([
      { tracks: [trackOf(drop)], frames: [first.frame] },
    ]);
  });

  test('a removed flow shows as uncovered', () => {
    const uncovered = (scenario) => flow(shipped('track-life'), simulate({ scenario })).coverage.uncovered;
    expect(uncovered('exercise')).not.toContain('ALIVE -> given-up GIVEN-UP');
    expect(uncovered('drop-track')).toContain('ALIVE -> given-up GIVEN-UP');
  });
});

describe('coverage', () => {
  function coverageOf(reportsPerTrack, drops = true) {
    const scene = new Scene({ beat: 1000 });
    for (let track = 1; track <= 40; track++) {
      for (let index = 0; index < reportsPerTrack; index++) scene.report(70 + index, B, track);
      if (drops) scene.drop(100, B, track);
    }
    return flow(LIFE, scene.records).coverage;
  }

  test('counts rules and edges, and flags frequencies that differ from their probability', () => {
    const { rules, edges, uncovered } = coverageOf(10);
    expect(rules.map(({ count, observed, differs }) => [count, observed, differs])).toEqual([
      [40, 1, false],
      [360, 0.9, false],
      [40, 0.1, false],
    ]);
    expect(edges.map(({ count }) => count)).toEqual([40, 0, 320, 40]);
    expect(uncovered).toEqual(['LIFE -> J3.2 UPDATES, then UPDATES -> drop']);
    expect(coverageOf(3).rules.map(({ differs }) => differs)).toEqual([false, true, true]);
  });

  test('counts what unfinished traces are sure to have used', () => {
    expect(coverageOf(3, false).rules.map(({ count }) => count)).toEqual([40, 80, 0]);
  });

  test('the binomial test is exact', () => {
    expect([binomialTest(1, 10, 0.5), binomialTest(60, 100, 0.5), binomialTest(5, 10, 0.5)]).toEqual([
      expect.closeTo(22 / 1024, 10),
      expect.closeTo(0.056888, 6),
      1,
    ]);
  });
});

test.each([
  ['per track\nA -> J3.2 UPDATS\nUPDATES -> J3.2', 'life.flow:2: undefined symbol "UPDATS"; did you mean "UPDATES"?'],
  ['per track\nA -> J3.2 | B\n\nB -> J3.2 B', 'life.flow:4: B is non-terminating'],
  ['per track\nA -> J3.2 [0.5] | J7.0 [0.4]', 'life.flow:2: the probabilities of A sum to 0.9, not 1'],
  ['per track\nA -> x\nx = J7.0 where quality = 0', 'life.flow:3: unknown name "quality"'],
  ['per track\nA -> J2.2', 'life.flow:2: in lab, J2.2 names no track'],
  ['A -> J3.2', 'life.flow:1: the grammar must say "per track" or "per unit"'],
  ['per unit\nA -> J3.2\nwhat is this', 'life.flow:3: expected'],
])('the grammar %j is refused', (text, message) => {
  expect(() => grammarOf(text)).toThrow(message);
});

test('an unreachable symbol is a warning, with its line', () => {
  expect(grammarOf('per unit\nA -> J3.2\nB -> J3.2').warnings).toEqual(['life.flow:3: B is unreachable from A']);
});
