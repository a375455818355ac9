import { describe, expect, test } from 'vitest';
import { labDictionary } from '../../../decoders/text/dictionary/lab.js';
import { J2_2 } from '../../../decoders/wire/jseries/types.js';
import { planPracticeUnit } from '../../../detectors/simulate/practice-plan.js';
import { ReferenceUnit } from '../../../detectors/simulate/unit/reference-unit.js';
import { START } from '../../support/traffic.js';
import { audit, VirtualLab } from '../../support/virtual-lab.js';
import { file } from './helpers.js';
import { changed, NEAR_VARIANTS, scaled } from './near-variants.js';

const ALL_ON = { altitude_window: '300m', correlate_when: 'local.identity == remote.identity' };
const sound = (...given) => new ReferenceUnit(...given);

function driven(
  make,
  {
    names = ['track-management'],
    settings = ALL_ON,
    unit = {},
    ppli = undefined,
    format = 'simple',
    parameters = {},
    track = 0o500,
  } = {},
) {
  const lab = new VirtualLab({ settings, format, parameters });
  const plan = planPracticeUnit({ unit: 0o20, firstTrack: 0o3000, faults: [], seed: 1 }, lab.setup.settings);
  lab.host(make({ ...plan, ...unit }, lab.vocabulary, lab.setup.settings), 0o20);
  return Object.assign(lab.drive(names, { ppli, track }), { seconds: (lab.time - START) / 1e6 });
}
const outcomes = ({ verdicts }) =>
  verdicts.map(({ test: name, verdict, reason }) => [name, verdict, reason ?? ''].join(' ').trim());
const notPassed = (session) => outcomes(session).filter((line) => !line.endsWith(' pass'));

describe('the shipped suite', () => {
  test.each(['simple', 'dis'])(
    'passes a sound unit that reports every 12 s, in under ten minutes, over %s',
    (format) => {
      const session = driven(sound, { format, unit: { period: 12e6, heartbeat: 12e6 } });
      expect([session.verdicts.length, notPassed(session)]).toEqual([18, []]);
      expect(session.seconds).toBeLessThan(600);
    },
  );

  test('leaves out the tests of settings that are off', () => {
    const session = driven(sound, { settings: {} });
    expect([session.verdicts.length, notPassed(session)]).toEqual([16, []]);
  });

  test.each([
    ['a long update', { parameters: { update: '60s' }, names: ['decorrelation-negative', 'r2-shift-negative'] }],
    ['a short track timeout', { settings: { track_timeout: '15s' } }],
    ['limits that lie near each other', { settings: { decorrelation_factor: '1.25' } }],
    ['a wide tolerance', { settings: { window_tolerance: '50%' } }],
    ["a first track just below the unit's", { track: 0o2770 }],
  ])('passes a sound unit with %s', (_, options) => expect(notPassed(driven(sound, options))).toEqual([]));

  test('does not fail a unit whose wingman parts from our track', () => {
    const lab = new VirtualLab();
    lab.practice({ situations: ['wingman'] });
    expect(notPassed(lab.drive(['decorrelation-east']))).toEqual(['decorrelation-east inconclusive precondition']);
  });

  test('is audited as it was driven', () => {
    const session = driven(sound);
    const audited = { verdicts: audit(session.records, ['track-management'], { settings: ALL_ON }).verdicts };
    expect([audited.verdicts.length, notPassed(audited)]).toEqual([36, []]);
  });

  test.each(
    ['window', 'decorrelation_factor', 'altitude_window'].flatMap((name) => [
      [name, 0.92],
      [name, 1.08],
    ]),
  )('passes a unit whose %s is %f of ours', (name, factor) =>
    expect(notPassed(driven(scaled(name, factor)))).toEqual([]),
  );

  test.each(Object.entries(NEAR_VARIANTS))('fails the variant: %s', (_, make) => {
    expect(outcomes(driven(make))).toContainEqual(expect.stringMatching(/ fail /));
  });

  test('gives a deaf unit no pass at all', () => {
    const lines = outcomes(driven(NEAR_VARIANTS['is deaf']));
    expect(lines.filter((line) => line.endsWith(' pass'))).toEqual([]);
    expect(lines).toEqual(
      expect.arrayContaining([
        'auto-correlation-negative inconclusive no-control',
        'drop-track-negative inconclusive no-control',
      ]),
    );
  });

  test('does not fail a unit whose condition narrows the window', () => {
    const lines = notPassed(
      driven(sound, { settings: { correlate_when: 'distance <= $window - 50 * local.quality' } }),
    );
    expect(lines).toEqual(
      ['window-north', 'window-east', 'auto-correlation-unlike'].map((name) => `${name} inconclusive precondition`),
    );
  });
});

describe('a sound unit with the habits of real ones', () => {
  test('passes though it repeats each J7.2 after 3 s', () => {
    const repeating = changed({
      request(original, own, report, retained, dropped) {
        original(own, report, retained, dropped);
        this.plan(3e6, () => this.transmit(this.vocabulary.encodeCorrelation(retained, dropped)));
      },
    });
    expect(notPassed(driven(repeating))).toEqual([]);
    const next = (output) =>
      file(`{ name: next, pairs: [{ inputs: [{ type: J3.2, set: { tn: $track } }], output: ${output} }] }`);
    const after = (output) => outcomes(driven(repeating, { names: ['auto-correlation', next(output)] }))[1];
    expect([after('{ type: J7.2 }'), after('{ not: { type: J7.2 } }')]).toEqual(['next fail no-response', 'next pass']);
  });

  test('passes though it heeds only units that have sent a PPLI', () => {
    const known = new Set();
    const wary = changed({
      receive(original, message) {
        if (message.type === J2_2) known.add(message.unit);
        if (known.has(message.unit)) original(message);
      },
    });
    const names = ['auto-correlation'];
    expect(notPassed(driven(wary, { names }))).toEqual(['auto-correlation fail no-request']);
    expect(notPassed(driven(wary, { names, ppli: labDictionary().encode(J2_2, {}) }))).toEqual([]);
  });

  test('is not failed for having no track, and the verdict says what to do', () => {
    const { verdicts } = driven(sound, { unit: { sensorTracks: [] } });
    expect(new Set(verdicts.map(({ reason }) => reason))).toEqual(new Set(['precondition']));
    expect(verdicts[0].detail).toContain('give it a track');
  });
});
