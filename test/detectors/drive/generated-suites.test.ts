import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { localFiles } from '../../../daemon/base/shipped-files.js';
import { generateTests } from '../../../detectors/drive/rule-sets/generator.js';
import { RuleMachine } from '../../../detectors/drive/rule-sets/machine.js';
import { Program } from '../../../detectors/drive/rule-sets/program.js';
import { parseRuleSet } from '../../../detectors/drive/rule-sets/rule-set.js';
import { seededRandom } from '../../../detectors/simulate/exercise/random.js';
import { ROOT, scratchFile } from '../../support/environment.js';
import { VirtualLab } from '../../support/virtual-lab.js';
import { asText, randomRules } from './random-rules.js';

const SHARED = join(ROOT, '../shared/rule-sets');
const SEEDS = 20 * Number(process.env.FUZZ ?? 1);

/** The verdicts of the suite from `source` against the unit that `played` describes. */
function outcomes(source, played = source) {
  const lab = new VirtualLab({ settings: { response: '1s' } });
  const program = (text) => new Program(parseRuleSet(text, 'set.yaml', localFiles), lab.vocabulary, lab.setup.settings);
  const tests = generateTests(program(source)).tests.filter(({ standsAlone }) => !standsAlone);
  lab.host(new RuleMachine(program(played), { unit: 0o20, firstTrack: 0o3000 }), 0o20);
  const files = tests.map(({ name, content }) => scratchFile(`${name}.yaml`, JSON.stringify(content)));
  return new Set(
    lab
      .runFor(1)
      .drive(files, { suts: [0o20] })
      .verdicts.map(({ verdict, test: name, detail }) => (verdict === 'inconclusive' ? `${name}: ${detail}` : verdict)),
  );
}

/** Whether some sequence of messages gets other answers, by a plain reading of the rules. */
function differ(one, other) {
  const step = (rules, state, type, quality) => {
    const rule = rules.find(
      (each) => each.type === type && (type === 2 || (each.from === state && quality >= each.limit)),
    );
    return rule ? [rule.to, rule.answer && rule.to + 3 * rule.answer] : [state, 0];
  };
  const pairs = new Set(['0 0']);
  for (const pair of pairs)
    for (let input = 0; input < 48; input++) {
      const [a, b] = [one, other].map((rules, side) =>
        step(rules, Number(pair.split(' ')[side]), input % 3, Math.floor(input / 3)),
      );
      if (a[1] !== b[1]) return true;
      pairs.add(`${a[0]} ${b[0]}`);
    }
  return false;
}

describe('the suite that is generated from a rule set', () => {
  test.skipIf(!existsSync(SHARED)).each(['adder.yaml', 'adder-constant.yaml'])('passes against %s', (name) => {
    expect(outcomes(readFileSync(join(SHARED, name), 'utf8'))).toEqual(new Set(['pass']));
  });

  test.each([
    ['a silent timeout leads back', '{ timeout: 3s, guard: n == 1 }, action: { assign: { n: 0 } }'],
    [
      'two rules overlap',
      '{ receive: { type: J3.2, set: { tn: $track } }, guard: n == 1 }, action: { assign: { n: 0 }, send: { type: J7.1 } }',
    ],
  ])('passes against a set in which %s', (_, second) => {
    const text = `variables: { n: 0 }
rules:
  - { name: a, condition: { receive: { type: J3.2, set: { tn: $track, quality: 3 } }, guard: n == 0 }, action: { assign: { n: 1 }, send: { type: J7.0 } } }
  - { name: b, condition: ${second} }`;
    expect(outcomes(text)).toEqual(new Set(['pass']));
  });

  test('passes against that set, whether or not it can return to its start', () => {
    for (let seed = 1; seed <= SEEDS; seed++) {
      const random = seededRandom(seed);
      const text = asText(randomRules((count) => Math.floor(random() * count), seed % 2 === 0));
      expect(outcomes(text), text).toEqual(new Set(['pass']));
    }
  });

  test('fails against one with a changed guard or answer', () => {
    let tried = 0;
    for (let seed = 1; seed <= 2 * SEEDS; seed++) {
      const random = seededRandom(1000 + seed);
      const pick = (count) => Math.floor(random() * count);
      const rules = randomRules(pick, false);
      const index = pick(rules.length - 1);
      const { limit, from, answer } = rules[index];
      const change = [
        { limit: limit + 1 },
        { limit: limit - 1 },
        { from: (from + 1) % 3 },
        { answer: answer && (answer % 3) + 1 },
      ][pick(4)];
      const changed = rules.with(index, { ...rules[index], ...change });
      if (!differ(rules, changed)) continue;
      tried += 1;
      expect(outcomes(asText(rules), asText(changed)), `${asText(rules)} ${index} ${JSON.stringify(change)}`).toContain(
        'fail',
      );
    }
    expect(tried).toBeGreaterThan(SEEDS / 2);
  });
});
