import { describe, expect, test } from 'vitest';
import { transmission } from '../../../decoders/wire/events/transmission.js';
import { Standings } from '../../../detectors/common/verdict/standing.js';
import { words } from '../../support/traffic.js';
import { audit, VirtualLab } from '../../support/virtual-lab.js';
import { file } from './helpers.js';

const TEST = 'drop-track-operator';

/** `script` is what happens once the operator is asked: the unit's messages, pauses in seconds, and the answer. */
async function driven(script, name = TEST) {
  const lab = new VirtualLab();
  const unit = lab.reference({ tracks: 3 });
  const asked = [];
  let answer;
  const operator = (text) => new Promise((resolve) => (asked.push(text), (answer = resolve)));
  const driver = lab.session([name], { operator: script && operator });
  lab.runFor(60, () => driver.timeline.some(({ kind }) => kind === 'prompted'));
  const settle = () => new Promise(setImmediate);
  await settle();
  const tn = /\d{5}/.exec(asked[0] ?? '')?.[0];
  for (const step of script ?? []) {
    if (typeof step === 'number') lab.runFor(step);
    else if (typeof step === 'string') await settle(answer(step === 'yes' ? undefined : step));
    else unit.station.act(() => unit.station.send(transmission(0o20, words(step.type, { tn, ...step.fields }))));
  }
  return Object.assign(lab.finish(driver), { asked });
}
const DROP = { type: 'J7.0', fields: { action: 0 } };
const NOTE = { type: 'J7.0', fields: { action: 1 } };
const TWO_ANSWERS = file(`name: two
pairs:
  - output: { type: J3.2, as: local }
  - inputs: [{ prompt: Do it to $local.tn. }]
    output: { type: J7.0, where: { action: 1 } }
  - output: { type: J7.0, where: { action: 0 }, within: 3s }`);

const pairOf = (inputs) =>
  file(
    `{ name: two, pairs: [{ output: { type: J3.2, as: local } }, { inputs: [${inputs}], output: { type: J7.0 } }] }`,
  );
const TWO_PROMPTS = pairOf('{ prompt: Do it to $local.tn. }, { prompt: Look. }');
const AFTER_A_MESSAGE = pairOf('{ type: J3.2, copy: local, set: { tn: $track } }, { prompt: Do it to $local.tn. }');

describe('a prompt', () => {
  test.each([
    ['before the yes', [100, DROP, 300, 'yes'], TEST, 'pass'],
    ['after it', [100, 'yes', 19, DROP], TEST, 'pass'],
    ['too long after it', [100, 'yes', 21, DROP], TEST, 'fail no-drop'],
    ['not at all, since the operator declines', [5, 'no console'], TEST, 'inconclusive precondition'],
    ['not at all, since there is nobody to ask', undefined, TEST, 'inconclusive precondition'],
    ['twice before the yes', [5, NOTE, 2, DROP, 30, 'yes'], TWO_ANSWERS, 'pass'],
    ['twice before the yes, too far apart', [5, NOTE, 4, DROP, 30, 'yes'], TWO_ANSWERS, 'fail no-response'],
    ['during the first of two', [5, DROP, 1, 'yes', 9, 'yes'], TWO_PROMPTS, 'pass'],
    ['when it follows a message', [5, DROP, 1, 'yes'], AFTER_A_MESSAGE, 'pass'],
    ['once on each side of the yes', [5, NOTE, 1, 'yes', 1, DROP], TWO_ANSWERS, 'pass'],
  ])('that the unit answers %s is judged alike live and in audit', async (_, script, name, outcome) => {
    const driver = await driven(script, name);
    expect(driver.brief).toEqual([`${name === TEST ? TEST : 'two'} 00020 ${outcome}`]);
    expect(audit(driver.records, [name]).brief.filter((line) => !line.includes('/driver'))).toEqual(driver.brief);
  });

  test('names the track, and stands in the timeline with its answer', async () => {
    const { asked, timeline, verdicts } = await driven([1, DROP, 1, 'yes']);
    expect(asked).toEqual([`At the unit's console, change the simulated flag of track ${verdicts[0].tracks[0]}.`]);
    expect(timeline.map(({ kind }) => kind)).toEqual([
      'expected',
      'received',
      'prompted',
      'confirmed',
      'expected',
      'received',
    ]);
  });

  test('that nobody answered is no passed run', async () => {
    const { verdicts } = await driven(undefined);
    expect([new Standings(verdicts).result, verdicts[0].detail]).toEqual([
      'inconclusive',
      expect.stringContaining('--on-prompt'),
    ]);
  });

  test('takes no key of a message', () => {
    expect(() => new VirtualLab().session([file('pairs: [{inputs: [{prompt: Go, type: J3.2}]}]')])).toThrow(
      'a prompt has no "type"',
    );
  });
});
