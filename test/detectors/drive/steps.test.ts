import { describe, expect, test } from 'vitest';
import { labDictionary } from '../../../decoders/text/dictionary/lab.js';
import { Trajectory } from '../../../detectors/drive/file/trajectory.js';
import { decodeText } from '../../../decoders/common/encoding.js';
import { Planner } from '../../../detectors/common/devs/planner.js';
import { transmission } from '../../../decoders/wire/events/transmission.js';
import { scratchFile } from '../../support/environment.js';
import { words } from '../../support/traffic.js';
import { VirtualLab } from '../../support/virtual-lab.js';
import { file } from './helpers.js';

/** A unit that sends each of `script`, as [seconds, type, fields], whatever it hears. */
class Scripted extends Planner {
  constructor(script) {
    super('scripted');
    this.script = script;
  }
  begin() {
    for (const [seconds, type, fields, unit = 0o20] of this.script)
      this.plan(seconds * 1e6, () => this.emit(transmission(unit, words(type, fields))));
  }
  receive() {}
}

function driveScript(yaml, script, suts = [0o20]) {
  const lab = new VirtualLab({ settings: { contact_timeout: '0' } });
  const session = lab.session([file(yaml)], { suts });
  lab.host(new Scripted(script), 0o20);
  return lab.finish(session);
}

describe('outputs', () => {
  const report = { tn: '03000', quality: 7, identity: 'red', latitude: 10, longitude: 179.999, course: 359 };
  test.each([
    ['where: {tn: 3000, identity: red}', 'pass'],
    ['where: {identity: 2}', 'pass'],
    ['where: {tn: [00500, 03000]}', 'pass'],
    ['where: {tn: [00500, 03001]}', 'fail'],
    ['where: {quality: {min: 7, max: 9}}', 'pass'],
    ['where: {quality: {max: 6}}', 'fail'],
    ['where: {course: {value: 1, tolerance: 2.5}}', 'pass'],
    ['where: {course: {value: 3, tolerance: 2.5}}', 'fail'],
    ['where: {latitude: 10, altitude: null}', 'pass'],
    ['where: {tn: {not: [$track, 03000]}}', 'fail'],
    ['near: {latitude: 10, longitude: -179.999, within: 250m}', 'pass'],
    ['near: {latitude: 10, longitude: -179.999, within: 200m}', 'fail'],
    ['near: {latitude: 10, longitude: 179, beyond: 100km}', 'pass'],
  ])('%s gives a %s', (condition, verdict) => {
    const yaml = `pairs: [{output: {type: J3.2, ${condition}}}]`;
    expect(driveScript(yaml, [[1, 'J3.2', report]]).verdicts[0].verdict).toBe(verdict);
    // And a stand-in can make up a message that matches.
    const lab = new VirtualLab();
    const [driver, sut] = ['driver', 'sut'].map((role) => lab.session([file(yaml)], { role }));
    expect(lab.finish(driver, sut).brief).toEqual(['t 00020 pass']);
  });

  const [drop, request] = [
    [1, 'J7.0', { tn: '1' }],
    [2, 'J7.2', {}],
  ];
  test.each([
    ['{output: {all: [{type: J7.2}, {type: J7.0}]}}', [drop, request], 'pass'],
    ['{output: {all: [{type: J7.2}, {type: J7.0}]}}', [drop], 'fail no-response'],
    ['{output: {any: [{type: J7.2}, {type: J7.0}]}}', [request], 'pass'],
    ['{output: {not: {type: J7.2}, within: 1.5s}}', [drop, request], 'pass'],
    ['{output: {not: {type: J7.2, within: 3s}}}', [drop, request], 'fail unexpected-message'],
    ['{output: {type: J7.2}, forbid: [{type: J7.0}]}', [drop, request], 'fail unexpected-message'],
    ['{output: {type: J7.2}, forbid: [{type: J7.0, where: {tn: 2}}]}', [drop, request], 'pass'],
    ['{output: {type: J7.2, within: 1s}}', [request], 'fail no-response'],
    ['{output: {type: J7.2}}', [[...request, 0o30]], 'fail no-response'],
    ['{inputs: [{type: J7.0, after: 3s}], output: {type: J7.2}}', [request], 'fail early-response'],
    [
      '{inputs: [{type: J7.0, after: 3s}], output: {type: J3.2}}',
      [
        [1, 'J3.2', {}],
        [4, 'J3.2', {}],
      ],
      'pass',
    ],
  ])('%s (%#)', (pair, script, outcome) => {
    expect(driveScript(`pairs: [${pair}]`, script).brief).toEqual([`t 00020 ${outcome}`]);
  });

  test('a test may send on one link and expect on another', () => {
    const crossing = file(
      'pairs: [{inputs: [{type: J7.0, set: {tn: $track}, link: a}], output: {type: J7.0, where: {tn: $track}, link: b}}]',
    );
    for (const [link, outcome] of [
      ['b', 'pass'],
      ['a', 'fail no-response'],
    ]) {
      const lab = new VirtualLab();
      const gateway = new Scripted([]);
      gateway.receive = (message) => gateway.emit({ ...message, unit: 0o20, link });
      lab.host(gateway, 0o20, ['a', 'b']);
      expect(lab.drive([crossing], { links: ['a', 'b'] }).brief).toEqual([`t 00020 ${outcome}`]);
    }
  });

  test('a test that opens with an input waits for a stand-in that starts later', () => {
    const opening = file(
      'pairs: [{inputs: [{type: J3.2, set: {tn: $track + 1}}], output: {type: J7.0, where: {tn: $track}}}]',
    );
    const lab = new VirtualLab();
    const driver = lab.session([opening]);
    expect(lab.finish(driver, lab.runFor(3).session([opening], { role: 'sut' })).brief).toEqual(['t 00020 pass']);
  });
});

describe('inputs', () => {
  const sentBy = (driver) =>
    driver.messages.filter(({ unit }) => unit === 0o10).map((message) => labDictionary().decode(message));

  test('a copied position is advanced to the moment of sending', () => {
    const yaml =
      'pairs: [{output: {type: J3.2, as: local, pick: first}}, {inputs: [{copy: local, set: {tn: $track}, after: 10s}]}]';
    const [copy] = sentBy(
      driveScript(yaml, [[1, 'J3.2', { tn: '7', identity: 'red', latitude: 0, longitude: 0, course: 90, speed: 360 }]]),
    );
    expect(copy).toMatchObject({
      tn: '00500',
      identity: 'red',
      speed: 360,
      longitude: expect.closeTo(1852 / 111319.5, 5),
    });
  });

  const PATH = 'time,latitude,longitude,altitude (m)\n0,10,179.99,1000\n10,10.05,-179.99,2000\n';
  test('a trajectory is interpolated, across the date line too', () => {
    const yaml = file('pairs: [{inputs: [{type: J3.2, trajectory: path.csv, after: 5s, repeat: 3}]}]');
    scratchFile('path.csv', PATH, yaml);
    const lab = new VirtualLab();
    const sent = sentBy(lab.drive([yaml]));
    expect(
      sent.map(({ latitude, longitude, altitude }) => [latitude.toFixed(3), Math.abs(longitude).toFixed(3), altitude]),
    ).toEqual([
      ['10.000', '179.990', 3280],
      ['10.025', '180.000', 4920],
      ['10.050', '179.990', 6560],
    ]);
  });

  test.each([
    ['semicolons and decimal commas', PATH.replaceAll(',', ';').replaceAll('.', ',')],
    [
      'clock times and short headings',
      'Flight 7\nLat\tLon\tT\tAlt_m\n10\t179.99\t9:59:55\t1000\n\n10.05\t-179.99\t10:00:05\t2000',
    ],
  ])('a trajectory with %s reads the same', (_, text) => {
    expect(Trajectory.parse(decodeText(Buffer.from(`\uFEFF${text}`, 'utf16le'))).motionAt(4e6)).toEqual(
      Trajectory.parse(PATH).motionAt(4e6),
    );
  });
});
