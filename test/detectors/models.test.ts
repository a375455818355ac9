import { describe, expect, test } from 'vitest';
import { labDictionary } from '../../decoders/text/dictionary/lab.js';
import { checksumOf } from '../../decoders/wire/simple/packet.js';
import { coverRequirements } from '../../detectors/models/requirements.js';
import { Trajectory } from '../../detectors/models/trajectory.js';
import { decodeText } from '../../decoders/common/encoding.js';
import { Planner } from '../../detectors/devs/planner.js';
import { transmission } from '../../decoders/wire/events/transmission.js';
import { otherDictionary } from '../support/dictionaries.js';
import { scratchFile } from '../support/environment.js';
import { judge } from '../support/scene.js';
import { words } from '../support/traffic.js';
import { audit, compile, SHIPPED, VirtualLab } from '../support/virtual-lab.js';

const passes = (names, unit = '00020') => names.map((name) => `${name} ${unit} pass`);
const file = (yaml, name = 't.yaml') => scratchFile(name, yaml);

function driveReference(names, reference = {}, options = {}) {
  const lab = new VirtualLab(options);
  lab.reference(reference);
  return lab.runFor(0.7).drive(names);
}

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

describe('the shipped tests', () => {
  test.each([
    ['the lab dictionary', {}],
    ['another dictionary', { dictionary: otherDictionary }],
    ['DIS', { format: 'dis' }],
    ['other settings', { settings: { window: '300m', quality_margin: '3', response: '2s' } }],
  ])('pass in a row against the reference unit, with %s', (_, options) => {
    const driver = driveReference(['track-management'], {}, options);
    expect(driver.brief).toEqual(passes(SHIPPED));
    expect(judge(driver.records, options).brief.filter((line) => line.includes('00020 fail'))).toEqual([]);
  });

  test('pass when the unit has other tracks too', () => {
    expect(driveReference(['track-management'], { tracks: 30 }).brief).toEqual(passes(SHIPPED));
  });

  test.each([
    ['the driver', 4, 0, {}],
    ['the stand-in', 0, 9, {}],
    ['the stand-in, on DIS with another dictionary', 0, 9, { format: 'dis', dictionary: otherDictionary }],
  ])('pass against their own stand-in when %s starts first', (_, driverLead, sutLead, options) => {
    const lab = new VirtualLab(options);
    const early = lab.session(['track-management'], { role: driverLead ? 'driver' : 'sut' });
    const late = lab
      .runFor(driverLead + sutLead)
      .session(['track-management'], { role: driverLead ? 'sut' : 'driver' });
    lab.finish(early, late);
    const [driver, sut] = driverLead ? [early, late] : [late, early];
    expect([driver.brief, sut.brief]).toEqual([passes(SHIPPED), passes(SHIPPED, '00010')]);
    expect(driver.verdicts[4].tracks).toEqual(['00500', '03000', '03001']);
  });

  test('a request after one report fails, at that step', () => {
    expect(driveReference(['auto-correlation'], { faults: ['premature-request'] }).verdicts).toMatchObject([
      {
        verdict: 'fail',
        reason: 'premature-request',
        step: 'initial correlation',
        detail: expect.stringContaining('after only 1 of 2 inputs'),
      },
    ]);
  });

  test('a mismatch names the field, both values and the frame', () => {
    const [{ detail, frames }] = driveReference(['auto-correlation'], { faults: ['wrong-track-dropped'] }).verdicts;
    expect(detail).toContain(`expected dropped_tn 03000, saw 00500 (frame ${frames.at(-1)})`);
  });

  test('a driver whose number is the higher one blames nobody', () => {
    expect(driveReference(['auto-correlation'], { firstTrack: 0o100 }).brief).toEqual([
      'auto-correlation 00020 inconclusive precondition',
    ]);
  });

  test('a lost answer is inconclusive, and so is a silence that loss may hide', () => {
    for (const [name, faults] of [
      ['auto-correlation', []],
      ['auto-correlation-negative', ['premature-request']],
    ]) {
      const lab = new VirtualLab();
      lab.carries = (payload) => !payload.includes(words('J7.2', { retained_tn: '00500', dropped_tn: '03000' }));
      lab.reference({ faults });
      expect(lab.drive([name]).brief).toEqual([`${name} 00020 inconclusive loss`]);
    }
  });

  test('a unit that was never heard neither fails nor passes', () => {
    const silence = file('pairs: [{inputs: [{type: J7.0}], output: {not: {type: J7.2}}}]');
    expect(new VirtualLab().drive(['auto-correlation', silence], { suts: [0o20] }).brief).toEqual([
      'auto-correlation 00020 inconclusive no-contact',
      't 00020 inconclusive no-contact',
    ]);
  });

  test.each([
    ['on one link', [undefined], [undefined, undefined], [0o20, 0o30]],
    ['each on its own link', ['a', 'b'], ['a', 'b'], []],
    ['named, on links to be found', ['a', 'b'], ['b', 'a'], [0o20, 0o30]],
  ])('two units %s get their own tracks and verdicts, at once', (_, links, [first, second], suts) => {
    const lab = new VirtualLab();
    lab.reference({ links: [first] });
    lab.reference({ unit: 0o30, firstTrack: 0o4000, faults: ['no-drop'], links: [second] });
    const driver = lab.drive(['auto-correlation'], { suts, links });
    expect(driver.brief).toEqual(['auto-correlation 00020 pass', 'auto-correlation 00030 fail no-drop']);
    expect(driver.verdicts.map(({ tracks }) => tracks)).toEqual([
      ['00500', '03000'],
      ['00510', '04000'],
    ]);
  });

  test('a test that is stopped is inconclusive, and tidies up', () => {
    const lab = new VirtualLab();
    lab.reference();
    const driver = lab.session(['auto-correlation', 'r2-shift']);
    lab.runFor(5);
    driver.stop();
    expect(lab.finish(driver).brief).toEqual(['auto-correlation 00020 inconclusive stopped']);
    expect(driver.timeline.at(-1).text).toContain('J7.0  tn=00500');
  });
});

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

describe('the audit', () => {
  const sutsOnly = (lines) => lines.filter((line) => !line.includes('/driver'));
  const driversOnly = (lines) => lines.filter((line) => line.includes('/driver'));

  test.each([
    [[]],
    [['premature-request']],
    [['no-drop']],
    [['quality-margin', 'premature-decorrelation']],
    [['never-shifts', 'never-decorrelates']],
  ])('of a recorded suite gives the live verdicts, with the faults %j', (faults) => {
    const driver = driveReference(['track-management'], { faults });
    const { brief } = audit(driver.records, ['track-management']);
    expect(sutsOnly(brief)).toEqual(driver.brief);
    expect(driversOnly(brief)).toEqual(
      passes(
        SHIPPED.map((name) => `${name}/driver`),
        '00010',
      ),
    );
  });

  test.each(SHIPPED)('finds %s among all the tests, on DIS, where no driver can announce it', (name) => {
    const { records } = driveReference([name], {}, { format: 'dis' });
    expect(audit(records, SHIPPED).brief.sort()).toEqual([`${name} 00020 pass`, `${name}/driver 00010 pass`]);
  });

  describe.each([true, false])('with the announcement kept: %s', (isAnnounced) => {
    const { records, messages } = driveReference(['auto-correlation'], { faults: ['no-request'] });
    const second = messages.filter(({ unit }) => unit === 0o10)[1];
    const isStatus = ({ bytes }) => bytes?.[28 + 11] === 61;
    const rewritten = (record, edit) => {
      const bytes = Buffer.from(record.bytes);
      edit(bytes);
      bytes.writeUInt16LE(checksumOf(bytes, 28, bytes.length - 28), bytes.length - 2);
      return { ...record, bytes };
    };
    const auditWith = (change) => {
      const changed = records.map((record) =>
        record.frame === second.frame
          ? change(record)
          : isStatus(record) && !isAnnounced
            ? rewritten(record, (bytes) => bytes.fill(0, 78, 86))
            : record,
      );
      return audit(
        changed.sort((a, b) => a.time - b.time),
        ['auto-correlation'],
      );
    };
    const excused = 'auto-correlation 00020 inconclusive driver-fault';

    test('passes the driver of an untouched run', () => {
      expect(auditWith((record) => record).brief).toEqual([
        'auto-correlation 00020 fail no-request',
        'auto-correlation/driver 00010 pass',
      ]);
    });

    test('fails the driver, and not the SUT, for an altered stimulus', () => {
      const { brief, verdicts } = auditWith((record) => rewritten(record, (bytes) => (bytes[second.start + 4] ^= 1)));
      expect(brief).toEqual([excused, 'auto-correlation/driver 00010 fail wrong-stimulus']);
      expect(verdicts[1].detail).toContain('expected quality 7, saw 6');
    });

    test('for a moved one', () => {
      expect(auditWith((record) => rewritten(record, (bytes) => (bytes[second.start + 12] ^= 1))).brief).toEqual([
        excused,
        'auto-correlation/driver 00010 fail wrong-stimulus',
      ]);
    });

    test('and for a late one', () => {
      expect(auditWith((record) => ({ ...record, time: record.time + 0.8e6 })).brief).toEqual([
        excused,
        'auto-correlation/driver 00010 fail late-stimulus',
      ]);
    });
  });
});
