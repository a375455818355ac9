import { describe, expect, test } from 'vitest';
import { scratchFile } from '../../support/environment.js';
import { A, B, C, Scene } from '../../support/scene.js';
import { words } from '../../support/traffic.js';
import { audit } from '../../support/virtual-lab.js';

const ofSuts = ({ brief }) => brief.filter((line) => !line.includes('/driver'));

describe('a request that one of three units is to answer', () => {
  const answer = scratchFile(
    'answer.yaml',
    'pairs: [{inputs: [{type: J7.0, set: {tn: $track, action: 1}}], output: {type: J7.0, where: {tn: $track, action: 2}, within: 6s}}]',
  );
  const sceneOf = (requests) => {
    const scene = new Scene();
    for (const [time, tn, answerer] of requests) {
      scene.send(time, A, words('J7.0', { tn, action: 1 }));
      if (answerer) scene.send(time + 2, answerer, words('J7.0', { tn, action: 2 }));
    }
    return scene;
  };
  const [pass, fail] = ['answer 00020 pass', 'answer 00020 fail no-response'];

  test.each([
    [
      'between two others',
      [
        [70, '1', B],
        [80, '2'],
        [90, '3', B],
      ],
      [pass, fail, pass],
    ],
    [
      'before any other',
      [
        [70, '1'],
        [80, '2', B],
      ],
      [fail, pass],
    ],
    [
      'while an earlier one is answered',
      [
        [70, '1', B],
        [71, '2'],
      ],
      [pass, fail],
    ],
    [
      'when two units answer others',
      [
        [70, '1', B],
        [80, '2', C],
        [90, '3'],
      ],
      [pass, 'answer 00030 pass', 'answer 00000 inconclusive no-contact'],
    ],
  ])('has a verdict when it goes unanswered %s', (_, requests, verdicts) => {
    expect(ofSuts(audit(sceneOf(requests).records, [answer]))).toEqual(verdicts);
  });

  test('is owed by the unit that reports its track', () => {
    const { records } = sceneOf([[80, '2']]).report(75, C, '2');
    expect(ofSuts(audit(records, [answer]))).toEqual(['answer 00030 fail no-response']);
  });

  test('is a run of its own when it is repeated before the answer', () => {
    expect(
      ofSuts(
        audit(
          sceneOf([
            [70, '1'],
            [71, '1', B],
          ]).records,
          [answer],
        ),
      ),
    ).toEqual([pass, pass]);
  });
});

test('a test without inputs is audited at each of its runs, also where they overlap', () => {
  const confirm = scratchFile(
    'confirm.yaml',
    'pairs: [{output: {type: J7.2, as: request}}, {output: {type: J7.0, where: {tn: $request.dropped_tn}}}]',
  );
  const { records } = new Scene()
    .request(70, B, '1', '2')
    .drop(71, B, '2')
    .request(80, B, '3', '4')
    .request(81, B, '5', '6')
    .drop(82, B, '6');
  expect(audit(records, [confirm]).brief).toEqual([
    'confirm 00020 pass',
    'confirm 00020 pass',
    'confirm 00020 fail no-response',
  ]);
});
