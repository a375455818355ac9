import { from, lastValueFrom, toArray } from 'rxjs';
import { expect, test } from 'vitest';
import { Pipeline } from '../../daemon/base/pipeline.js';
import { decodeTraffic, judgeTraffic, labDictionary, parseSettings } from '../../daemon/library.js';
import { B, judge, Scene } from '../support/scene.js';
import { withFrames } from '../support/traffic.js';

test("a user's own stream gives the messages and verdicts of the command, also where two sites hear each packet", async () => {
  const { records } = new Scene().dual().request(83, B, '00500', '03000');
  const heardTwice = withFrames(
    records.flatMap((packet) =>
      ['north', 'south'].map((site, index) => ({ ...packet, time: packet.time + index * 500, sites: [site] })),
    ),
  );
  const events = await lastValueFrom(from(heardTwice).pipe(decodeTraffic(), toArray()));
  expect(events.filter(({ kind }) => kind === 'message')).toHaveLength(records.length);
  const verdicts = await lastValueFrom(from(events).pipe(judgeTraffic(), toArray()));
  expect(verdicts).toMatchObject([{ verdict: 'fail', reason: 'no-drop' }]);
  expect(verdicts).toEqual(judge(heardTwice).verdicts);
});

test('an error in a detector stops the pipeline at that packet', () => {
  const message = () => {
    throw new Error('broken');
  };
  const detectors = [{ name: 'broken', rule: '', needs: [], watch: () => ({ message }) }];
  const pipeline = new Pipeline({ dictionary: labDictionary(), settings: parseSettings(), detectors });
  expect(() => pipeline.push(new Scene().records[0])).toThrow('broken');
});
