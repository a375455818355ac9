import { describe, expect, test } from 'vitest';
import { coverRequirements } from '../../../detectors/common/verdict/coverage.js';
import { compile } from '../../support/virtual-lab.js';
import { file, driveReference } from './helpers.js';

describe('files', () => {
  test('YAML may be indented with tabs, in another letter case', () => {
    expect(
      driveReference([file('PAIRS:\n\t- NAME: a\n\t\tOUTPUT:\n\t\t\tTYPE: j3.2\n\t\t\tWHERE: {TN: 3000}')]).brief,
    ).toEqual(['t 00020 pass']);
  });

  test('XML has the same structure', () => {
    const xml = `<test name="x"><parameters gap="1s"/><pairs><pair><output type="J3.2" as="local"/></pair>
      <pair><inputs><input copy="local"><set tn="$track"/></input><input copy="local" after="$gap"><set><tn>$track</tn></set></input></inputs>
      <output type="J7.2"><where retained_tn="00500"><dropped_tn><item>3001</item><item>3000</item></dropped_tn></where></output></pair></pairs></test>`;
    expect(driveReference([file(xml, 'x.xml')]).brief).toEqual(['x 00020 pass']);
  });

  test.each([
    ['pairs:\n  - name: a\n    ouput: {type: J3.2}', 't.yaml:3: unknown key "ouput"; did you mean "output"?'],
    [
      'pairs:\n  - output:\n      type: J7.2\n      where:\n        droped_tn: 1',
      't.yaml:5: unknown J7.2 field "droped_tn"; did you mean "dropped_tn"?',
    ],
    [
      'pairs:\n  - output: {type: J3.2, as: local}\n  - inputs:\n      - copy: locl',
      't.yaml:4: unknown message name "locl"; did you mean "local"?',
    ],
    [
      'pairs:\n  - inputs: [{type: J3.2, set: {tn: $trak}}]',
      't.yaml:2: unknown variable "$trak"; did you mean "$track"?',
    ],
    ['pairs:\n  - inputs: [{type: J3.2, set: {quality: 99}}]', 't.yaml:2: quality holds 0 to 15, not 99'],
    ['pairs:\n  - output: {type: J3.2, within: soon}', 't.yaml:2: "soon" is not a time'],
    [
      'pairs:\n  - output: {type: J3.2, where: {quality: {mim: 1}}}',
      't.yaml:2: unknown key "mim"; did you mean "min"?',
    ],
    ['pairs:\n  - output: {type: J3.2, not: {type: J7.0}}', 't.yaml:2: an output has just one of'],
    [
      'include: auto-corelation\npairs: []',
      't.yaml:1: unknown test "auto-corelation"; did you mean "auto-correlation"?',
    ],
    ['include: t.yaml\npairs: []', 't.yaml includes itself'],
    ['name: a', 't.yaml:1: "pairs" is missing'],
    ['pairs:\n  - a: [', 't.yaml:2: '],
    [
      '<test>\n<pair>\n<output type="J3.2" witin="1s"/></pair></test>',
      't.yaml:3: unknown key "witin"; did you mean "within"?',
    ],
    ['<test>\n<pair>\n</test>', 't.yaml:3: unexpected close tag'],
  ])('%j is refused', (text, message) => {
    expect(() => compile([file(text)])).toThrow(message);
  });

  test('parameters have defaults, which an including test and the user override', () => {
    const including = file(
      'include: auto-correlation\nparameters: {gap: 3s}\npairs: [{output: {not: {type: J7.2}, within: 1s}}]',
    );
    const gapWith = (parameters) => {
      const [first, second] = driveReference([including], {}, { parameters }).timeline.filter(
        ({ kind }) => kind === 'sent',
      );
      return second.time - first.time;
    };
    expect([gapWith({}), gapWith({ gap: '1.5' })]).toEqual([3e6, 1.5e6]);
    expect(() => compile([including], undefined, { gapp: '1' })).toThrow('did you mean "gap"?');
  });

  test('a suite says which tests cover each requirement, and which have none', () => {
    const suite = file(
      `requirements: {CORR-1: correlates, Id-9: identifies, DROP-1: drops}
series: [{name: first, scenarios: [{name: duals, tests: [auto-correlation]}], tests: [{test: drop-track, name: again}]}]`,
      's.yaml',
    );
    const { verdicts } = driveReference([suite], { faults: ['no-request'] });
    expect(coverRequirements(compile([suite]).requirements, verdicts)).toEqual([
      {
        id: 'CORR-1',
        text: 'correlates',
        verdict: 'fail',
        tests: [{ test: 'auto-correlation', group: 's / first / duals', verdict: 'fail' }],
      },
      { id: 'Id-9', text: 'identifies', verdict: null, tests: [] },
      { id: 'DROP-1', text: 'drops', verdict: 'pass', tests: [{ test: 'again', group: 's / first', verdict: 'pass' }] },
    ]);
  });
});
