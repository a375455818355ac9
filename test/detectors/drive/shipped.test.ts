import { describe, expect, test } from 'vitest';
import { otherDictionary } from '../../support/dictionaries.js';
import { judge } from '../../support/scene.js';
import { words } from '../../support/traffic.js';
import { unlessNoRoom, VirtualLab, WHOLE_SUITE } from '../../support/virtual-lab.js';
import { passes, file, driveReference } from './helpers.js';

const suiteFor = ({ dictionary }) => WHOLE_SUITE.filter((name) => !dictionary || !name.endsWith('other-type'));

describe('the shipped tests', () => {
  test.each([
    ['the lab dictionary', {}],
    ['another dictionary', { dictionary: otherDictionary }],
    ['DIS', { format: 'dis' }],
    ['other settings', { settings: { window: '300m', quality_margin: '3', response: '2s' } }],
  ])('pass in a row against the reference unit, with %s', (_, options) => {
    const driver = driveReference(['track-management'], {}, options);
    expect(unlessNoRoom(driver.brief)).toEqual(passes(suiteFor(options)));
    expect(judge(driver.records, options).brief.filter((line) => line.includes('00020 fail'))).toEqual([]);
  });

  test('pass when the unit has other tracks too', () => {
    expect(unlessNoRoom(driveReference(['track-management'], { tracks: 30 }).brief)).toEqual(passes(WHOLE_SUITE));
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
    expect([driver.brief, sut.brief]).toEqual([passes(suiteFor(options)), passes(suiteFor(options), '00010')]);
    expect(driver.verdicts[4].tracks).toEqual([expect.stringMatching(/^005\d0$/), '03000', '03001']);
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
    const { brief, verdicts } = driveReference(['auto-correlation'], { firstTrack: 0o100 });
    expect(brief).toEqual(['auto-correlation 00020 inconclusive precondition']);
    expect(verdicts[0].detail).toContain('but $track is 00500 and $local.tn is 00100; choose another --track');
  });

  test('a wrong --sut is told which units were heard', () => {
    const lab = new VirtualLab();
    lab.reference();
    expect(lab.drive(['auto-correlation'], { suts: [0o30] }).verdicts).toMatchObject([
      { reason: 'no-contact', detail: expect.stringContaining('from unit 00030, only from 00020; check --sut') },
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

  test('a test that is stopped is inconclusive and tidies up, and so is one that never ran', () => {
    const lab = new VirtualLab();
    lab.reference();
    const driver = lab.session(['auto-correlation', 'r2-shift']);
    lab.runFor(5);
    driver.stop();
    expect(lab.finish(driver).brief).toEqual([
      'auto-correlation 00020 inconclusive stopped',
      'r2-shift 00020 inconclusive stopped',
    ]);
    expect(driver.timeline.at(-1).text).toContain('J7.0  tn=00500');
  });
});
