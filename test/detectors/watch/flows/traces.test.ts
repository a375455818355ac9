import { describe, expect, test } from 'vitest';
import { readNamed } from '../../../../daemon/base/shipped-files.js';
import { labDictionary } from '../../../../decoders/text/dictionary/lab.js';
import { binomialTest } from '../../../../detectors/watch/flows/coverage.js';
import { J3_2, J7_0 } from '../../../../decoders/wire/jseries/types.js';
import { simulate } from '../../../support/exercise.js';
import { A, B, Scene } from '../../../support/scene.js';
import { decode, words } from '../../../support/traffic.js';
import { grammarOf, flow } from './helpers.js';

const LIFE =
  'per track\nLIFE -> J3.2 UPDATES\nUPDATES -> J3.2 UPDATES [0.9] | drop [0.1]\ndrop = J7.0 where action = 0';
const shipped = (name) => readNamed('flow', name).text;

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
      'is no pass when a lost packet could have broken it',
      scene().report(70, B, '1').drop(72, B, '1').report(80, B, '1', { fate: 'lost' }),
      'life 00020 inconclusive loss',
    ],
    [
      'nor a fail when a message was lost',
      scene().report(70, A, '1', { fate: 'lost' }).drop(80, B, '1'),
      'life 00020 inconclusive loss',
    ],
  ])('%s', (_, { records }, verdict) => {
    expect(flow(LIFE, records).brief).toEqual([verdict]);
  });

  test('goes on after a violation that loss excuses, and can still fail', () => {
    const { records } = scene()
      .report(70, A, '1', { fate: 'lost' })
      .drop(80, B, '1')
      .drop(100, B, '1')
      .drop(110, B, '1');
    expect(flow(LIFE, records).brief).toEqual(['life 00020 inconclusive loss', 'life 00020 fail flow-violation']);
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
