import { describe, expect, test } from 'vitest';
import { Pipeline } from '../../../../daemon/base/pipeline.js';
import { labDictionary } from '../../../../decoders/text/dictionary/lab.js';
import { parseSettings } from '../../../../detectors/common/settings/settings.js';
import { PASSIVE_DETECTORS } from '../../../../detectors/watch/rules/rules.js';
import { A, B, C, judge } from '../../../support/scene.js';
import { at, words } from '../../../support/traffic.js';
import { scene, PASS, NO_REQUEST, table } from './helpers.js';

const LOSS = 'auto-correlation 00020 inconclusive loss';

describe('what the monitor missed', () => {
  const lostAt = (time, unit, options?) => scene(options).dual().send(time, unit, words('J2.2'), 'lost');
  table([
    ['a lost request', scene().dual().request(83, B, '00500', '03000', 'lost').drop(83.5, B, '03000'), [LOSS]],
    ['a damaged request', scene().dual().request(83, B, '00500', '03000', 'damaged'), [LOSS]],
    ['a gap that shows only after the deadline', lostAt(86.9, B), [LOSS]],
    ['a gap that shows only after the hold', lostAt(86.9, B, { beat: 30 }), [LOSS]],
    ['a gap of the other unit, whose request would have settled it', lostAt(84, A), [LOSS]],
    ['a gap of a third unit is no excuse', lostAt(84, C), [NO_REQUEST]],
    ['nor is one before the episode', lostAt(50, B), [NO_REQUEST]],
    ['nor one after it', lostAt(91, B), [NO_REQUEST]],
    [
      'a lost first report',
      scene()
        .report(70, B, '03000')
        .report(76, A, '00500', { fate: 'lost' })
        .report(82, A, '00500')
        .request(83, B, '00500', '03000'),
      [LOSS],
    ],
    ['a capture drop', scene().dual().fault(84, { name: 'capture.drop' }), [LOSS]],
    [
      'a capture drop that is reported only at the end',
      scene().dual().fault(130, { name: 'capture.drop', lookBack: 130e6 }),
      [LOSS],
    ],
    ['a pass stands despite loss', scene().correlated().fault(83.2, { name: 'capture.drop' }), [PASS]],
    [
      'a wrong request is wrong whatever was lost',
      lostAt(82.5, B).request(83, B, '03000', '00500'),
      ['auto-correlation 00020 fail wrong-track-dropped'],
    ],
    [
      'the capture ends before the sender is heard again',
      scene({ until: 88.3 }).dual(),
      ['auto-correlation 00020 inconclusive capture-ended'],
    ],
  ]);

  test('time that steps back excuses the episode that it cuts, and no later one', () => {
    const stepped = (from) =>
      scene()
        .dual()
        .records.map((record) => (record.time > at(from) ? { ...record, time: record.time - 3600e6 } : record));
    expect(judge(stepped(84)).brief).toEqual([LOSS]);
    expect(judge(stepped(40))).toMatchObject({
      brief: [NO_REQUEST],
      verdicts: [{ time: at(87 - 3600) }],
      anomalies: { 'capture.time-step': 1 },
    });
  });

  test('one wild timestamp fails nobody', () => {
    const records = scene()
      .correlated()
      .records.map((record) => (record.time === at(82.75) ? { ...record, time: at(1e6) } : record));
    expect(judge(records).brief.filter((line) => line.includes('fail'))).toEqual([]);
  });

  test('an episode whose detector is taken away is inconclusive', () => {
    const options = { dictionary: labDictionary(), settings: parseSettings() };
    const pipeline = new Pipeline({ ...options, detectors: PASSIVE_DETECTORS });
    const verdicts = [];
    pipeline.verdicts.subscribe((verdict) => verdicts.push(verdict));
    for (const record of scene().correlated().records) {
      if (record.time === at(83)) pipeline.judge.configure({ ...options, detectors: PASSIVE_DETECTORS.slice(1) });
      pipeline.push(record);
    }
    expect(verdicts).toMatchObject([{ verdict: 'inconclusive', reason: 'reloaded' }]);
  });

  test('every frame doubled changes no verdict', () => {
    const { records } = scene().report(70, B, '03000').report(76, A, '00500').request(77, B, '00500', '03000');
    expect(judge(records.flatMap((record) => [record, record])).brief).toEqual([
      'auto-correlation 00020 fail premature-request',
    ]);
  });
});
