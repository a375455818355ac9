import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'csv-parse/sync';
import { describe, expect, test } from 'vitest';
import { describeRegistration } from '../../../dashboards/views/score-words.js';
import { labDictionary } from '../../../decoders/text/dictionary/lab.js';
import { parseTrack, parseUnit } from '../../../decoders/wire/jseries/numbers.js';
import { parseForces } from '../../../detectors/common/settings/forces.js';
import { parseSettings } from '../../../detectors/common/settings/settings.js';
import { StateFeed } from '../../../detectors/common/truth/aircraft.js';
import { Association } from '../../../detectors/common/truth/association.js';
import { Entities } from '../../../detectors/common/truth/entities.js';
import { EntityTable } from '../../../detectors/drive/file/entity-table.js';
import { ScoreTotals } from '../../../detectors/measure/score/score.js';
import { Scorer } from '../../../detectors/measure/score/scorer.js';
import { lacksShared, SHARED } from '../../support/environment.js';
import { simulate } from '../../support/exercise.js';
import { A, B, Scene } from '../../support/scene.js';
import { at, words } from '../../support/traffic.js';
import { entityPackets, scoreOf } from '../../support/truth.js';
import { checked } from '../watch/requirements/helpers.js';

const kinds = ({ findings }) =>
  findings.map(({ kind, truth, tracks }) => [kind, truth, ...tracks].filter(Boolean).join(' '));

describe.skipIf(lacksShared()).each(['1-gap-and-renumbering', '2-dual-spurious-identity', '3-bias-and-latency'])(
  'Stone Soup on %s',
  (name) => {
    const read = (file) => readFileSync(join(SHARED, 'truth/siap', name, file), 'utf8');
    const changes = { truth_gate: '1000m', identity_forces: 'blue=friendly, red=opposing, white=neutral' };
    const settings = parseSettings(changes);
    const load = () => ({
      expected: JSON.parse(read('expected.json')),
      rows: parse(read('tracks-geodetic.csv'), { columns: true }),
      aircraft: new EntityTable('truth', read('truth-geodetic.csv'), {
        dictionary: labDictionary(),
        settings,
      }).aircraftFrom(at(0)),
    });
    const agree = (ours, theirs, metres, speed) => {
      const pairs = [
        ['completeness', 'Completeness'],
        ['ambiguity', 'Ambiguity'],
        ['spuriousness', 'Spuriousness'],
        ['number_changes_per_second', 'Rate of Track Number Change', 1e-6],
        ['longest_segment', 'Longest Track Segment'],
        ['id_completeness', 'ID Completeness'],
        ['id_correctness', 'ID Correctness'],
        ['id_ambiguity', 'ID Ambiguity'],
        ['position_accuracy', 'Position Accuracy', metres],
        ['velocity_accuracy', 'Velocity Accuracy', speed],
      ];
      const off = pairs.filter(
        ([key, title, tolerance = 0.001]) => !(Math.abs(ours[key] - theirs[title]) <= tolerance),
      );
      expect(off.map(([key, title]) => [key, ours[key], theirs[title]])).toEqual([]);
    };

    test('is met when we are fed its rows', () => {
      const { expected, rows, aircraft } = load();
      const entities = new Entities(settings, true);
      const association = new Association(entities, settings);
      const holders = new Map();
      const scorer = new Scorer(association, {
        every: 2e6,
        hasIdentities: true,
        holderOf: (tn) => holders.get(tn),
        onFinding() {},
      });
      const feed = new StateFeed(aircraft, at(0));
      for (let second = 0; second <= 120; second += 2) {
        for (const state of feed.takeDue(at(second))) entities.add(state);
        const now = rows.filter(({ time }) => Number(time) === second);
        for (const [tn, unit] of holders)
          if (!now.some((row) => parseTrack(row.tn) === tn)) association.remove(unit, tn);
        for (const row of now) {
          const [latitude, longitude, altitude, course, speed] = Object.values(row).slice(4).map(Number);
          const read = (fix) => fix.set(at(second), { latitude, longitude, altitude, course, speed });
          holders.set(parseTrack(row.tn), parseUnit(row.unit));
          association.report(parseUnit(row.unit), parseTrack(row.tn), read).force =
            parseForces(changes.identity_forces).get(row.identity) ?? NaN;
        }
        scorer.look(at(second));
      }
      const totals = new ScoreTotals();
      const { picture, units } = scorer.take();
      totals.add({ time: 0, truths: 0, tracks: 0, picture, units: [...units].map(([unit, sums]) => ({ unit, sums })) });
      agree(totals.score.picture, expected.totals, 0.5, 0.1);
      for (const unit of totals.score.units) agree(unit, expected.totals_with_one_units_tracks[unit.unit], 0.5, 0.1);
      expect(totals.score.picture.gospa).toBeCloseTo(expected.mean_of_gospa_distance, 0);
    });

    test('is met through a capture', () => {
      const { expected, rows, aircraft } = load();
      const scene = new Scene({ until: 120 });
      for (const { time, unit, tn, identity, latitude, longitude, altitude_m, course_deg: course, speed_mps } of rows) {
        const motion = { latitude, longitude, course, altitude: altitude_m / 0.3048, speed: (speed_mps * 3600) / 1852 };
        scene.send(Number(time), parseUnit(unit), words('J3.2', { tn, identity: identity || 'unknown', ...motion }));
        if (!rows.some((next) => next.tn === tn && Number(next.time) === Number(time) + 2))
          scene.drop(Number(time) + 1, parseUnit(unit), tn);
      }
      const score = scoreOf(
        [...entityPackets(aircraft, at(0), at(120)), ...scene.records].sort((a, b) => a.time - b.time),
        changes,
      );
      agree(score.picture, expected.totals, 10, 1);
      if (name.startsWith('3'))
        expect(score.units.map((unit) => describeRegistration(unit).replace(/ \(.*/, ''))).toEqual([
          '00010 shows no bias and no latency',
          expect.stringMatching(/^00020 reports (49|50)\d m to the south-east$/),
          '00030 reports 2.0 s late',
        ]);
    });
  },
);

const reporting = (scene, unit, tn, north, from = 0, until = 130) => {
  for (let time = from; time <= until; time += 6)
    scene.report(time, unit, tn, { north: north.call?.(null, time) ?? north });
  return scene;
};

describe('association', () => {
  test('holds in a formation that is tighter than the bias', () => {
    const scene = new Scene().truth('LEAD').truth('TWO', 300).truth('THREE', 600);
    ['03000', '03001', '03002'].forEach((tn, index) =>
      reporting(scene, B, tn, (time) => 300 * index + 500 + (time % 12 ? 30 : -30)),
    );
    const score = scoreOf(scene.records);
    expect([score.picture.ambiguity, score.picture.completeness, kinds(score)]).toEqual([1, 1, []]);
    expect(score.units[0].bias.north).toBeCloseTo(500, -2);
  });

  test('is not kept on the neighbours by a bias of one place in a wide formation', () => {
    const scene = new Scene();
    for (let place = 0; place < 6; place++) {
      scene.truth(`F${place}`, 500 * place);
      reporting(scene, B, `0300${place}`, 500 * place + 500, 1 + 2 * place);
    }
    const score = scoreOf(scene.records);
    expect(score.picture.ambiguity).toBeLessThan(1.01);
    expect([Math.round(score.units[0].bias.north / 10), kinds(score)]).toEqual([50, []]);
  });

  test('is not shut out by a wild first report, and leaves surface tracks alone', () => {
    const scene = reporting(new Scene().truth('ONE'), A, '00500', (time) => (time < 1 ? 2900 : -200));
    const score = scoreOf(scene.report(20, B, '03000', { type: 'J3.3', north: 500 }).records);
    expect([score.picture.ambiguity, score.picture.spuriousness, kinds(score)]).toEqual([1, 0, []]);
  });

  test('finds a dual, a gap, a spurious track, a swap and a miscorrelation', () => {
    const scene = new Scene().truth('ONE').truth('TWO', 20_000).truth('THREE', 21_500);
    reporting(scene, A, '00500', 0);
    reporting(scene, B, '03000', 50, 30, 60).drop(61, B, '03000');
    reporting(scene, B, '03001', -50_000, 30, 60).drop(61, B, '03001');
    reporting(scene, A, '00501', (time) => (time < 90 ? 20_000 : 21_500)).request(40, B, '00500', '00501');
    expect(kinds(scoreOf(scene.records)).sort()).toEqual([
      'dual ONE 00500 03000',
      'gap THREE',
      'gap TWO',
      'miscorrelation ONE 00500 00501',
      'spurious 03001',
      'swap THREE 00501',
    ]);
  });

  test('each DIS exercise has its own truth', () => {
    const scene = reporting(new Scene({ transport: 'dis' }), A, '00500', 0);
    const { flights } = new Scene().truth('ONE');
    const merged = (...ids) =>
      scoreOf(
        [...ids.flatMap((id) => entityPackets(flights, at(0), at(130), { dis_exercise: id })), ...scene.records].sort(
          (a, b) => a.time - b.time,
        ),
      );
    expect(merged(2, 1)).toMatchObject({ truths: 1, picture: { completeness: 1 }, obstacle: undefined });
    expect(merged(2).obstacle).toBe('the aircraft are in DIS exercise 2, and the tracks in exercise 1');
  });
});

describe('in a realistic exercise', () => {
  const exercise = { realistic: true, hasTruth: true, tracks: 40, duration: 400e6 };
  test.each([1, 2, 3])('a planted bias and latency are found within 10%, seed %i', (seed) => {
    const { units } = scoreOf(
      simulate({ ...exercise, seed, loss: 0.02, bias: { north: -400, east: 300 }, latency: 2e6 }),
    );
    const { bias, latency } = units.find(({ unit }) => unit === '00020');
    expect(Math.hypot(bias.north + 400, bias.east - 300)).toBeLessThan(50);
    expect(Math.abs(latency - 2)).toBeLessThan(0.2);
  });

  test('a unit that never correlates shows as ambiguity', () => {
    const [sound, faulty] = [[], ['no-request', 'no-drop']].map(
      (faults) => scoreOf(simulate({ ...exercise, faults })).picture,
    );
    expect(faulty.ambiguity - 1).toBeGreaterThan(1.5 * (sound.ambiguity - 1));
  });
});

describe('verdicts', () => {
  const ERROR = '- { id: ERR, when: J3.2, require: truth.error < 400 }';
  const apart = (scene) => reporting(reporting(scene, A, '00500', 100), B, '03000', 600);

  test('a requirement reads the error and the id', () => {
    const { brief } = checked(
      `${ERROR}\n- { id: ID, when: J3.2, require: truth.id == "ONE" }`,
      apart(new Scene().truth('ONE')).records,
    );
    expect(brief.filter((one) => !one.includes('inconclusive')).sort()).toEqual([
      'ERR 00010 pass',
      'ERR 00020 fail violated',
      'ID 00010 pass',
      'ID 00020 pass',
    ]);
  });

  test.each([
    ['no truth', new Scene()],
    ['truth of another place', new Scene().truth('ONE', 90_000)],
  ])('%s decides nothing', (_, scene) => {
    expect(checked(ERROR, apart(scene).records).brief.sort()).toEqual([
      'ERR 00010 inconclusive truth',
      'ERR 00020 inconclusive truth',
    ]);
  });

  test.each([
    ['there is no truth', new Scene()],
    ['its aircraft has just ended', new Scene().truth('ONE', 0, { until: 122 }).truth('FAR', 40_000)],
    ['the truth ends early', new Scene().truth('ONE', 0, { until: 30 })],
  ])('a track is neither found unreal nor passed when %s', (_, scene) => {
    const { records } = reporting(scene, A, '00500', 0);
    expect(checked('- { id: REAL, when: J3.2, require: truth.id != null }', records).brief).toEqual([
      'REAL 00010 inconclusive truth',
    ]);
  });

  test('a second aircraft is no premature decorrelation, and the same one is', () => {
    const restart = (scene, north) =>
      reporting(scene, B, '03100', 30_000)
        .correlated()
        .report(88, A, '00500', { north: 150 })
        .report(89, B, '03001', { north });
    const ofRule = (scene) => scene.judge().brief.filter((one) => one.startsWith('decorrelation'));
    const withTruth = (scene) => scene.truth('FAR', 30_000).truth('LEAD').truth('WING', 200);
    const fail = ['decorrelation 00020 fail premature-decorrelation'];
    expect(ofRule(restart(new Scene(), 200))).toEqual(fail);
    expect(ofRule(restart(withTruth(new Scene()), 200))).toEqual([]);
    expect(ofRule(restart(withTruth(new Scene()), 0))).toEqual(fail);
  });
});
