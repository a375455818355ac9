import { describe, expect, test } from 'vitest';
import { readNamed } from '../../../../daemon/base/shipped-files.js';
import { transmission } from '../../../../decoders/wire/events/transmission.js';
import { REQUIREMENT_FAULTS } from '../../../../detectors/simulate/unit/unit-options.js';
import { simulate } from '../../../support/exercise.js';
import { A } from '../../../support/scene.js';
import { VirtualLab } from '../../../support/virtual-lab.js';
import { checked, dictionary, request } from './helpers.js';

const BLOCK = { block_first: '03000', block_last: '03777' };
const shipped = (name) => readNamed('set of requirements', name).text;

describe.each(['network', 'tracks'])('the shipped set %s', (name) => {
  test.each([
    [0, 'simple'],
    [0.05, 'simple'],
    [0.05, 'dis'],
  ])('fails no reference unit with %d loss in %s', (loss, format) => {
    for (let seed = 1; seed <= 6; seed++) {
      const { fails, verdicts } = checked(shipped(name), simulate({ seed, loss, format }));
      expect([fails.map(({ detail }) => detail), verdicts.length > 0]).toEqual([[], true]);
    }
  });

  test('fails no realistic unit, whose numbers are reused and taken over', () => {
    const block = { block_first: 'A0000', block_last: 'D7777' };
    for (const seed of [8, 16]) {
      const { fails, brief } = checked(shipped(name), simulate({ seed, realistic: true }), {}, dictionary, block);
      expect([fails, brief.filter((line) => line.endsWith('pass')).length > 6]).toEqual([[], true]);
    }
  });

  test.each(
    Object.entries(REQUIREMENT_FAULTS).filter(([fault, id]) => fault !== 'no-answer' && shipped(name).includes(id)),
  )('catches the fault %s with %s', (fault, id) => {
    const { fails } = checked(shipped(name), simulate({ faults: [fault] }), {}, dictionary, BLOCK);
    expect(new Set(fails.filter(({ test: failed }) => failed === id).map(({ unit }) => unit))).toEqual(
      new Set(['00020']),
    );
  });
});

test.each([
  [[], 'pass'],
  [['no-answer'], 'fail missing'],
])('the reference unit with the faults %j gets %s for a request', (faults, outcome) => {
  const lab = new VirtualLab({ dictionary, settings: { response: '50s' } });
  lab.reference({ faults });
  const asker = lab.station();
  lab.runFor(41);
  asker.station.act(() => asker.station.send(transmission(A, request('03000'))));
  lab.runFor(60);
  expect(checked(shipped('tracks'), asker.records).brief).toContain(`REQ-1 00020 ${outcome}`);
});
