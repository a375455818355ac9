import { describe, expect, test } from 'vitest';
import { OpenEpisodes } from '../../../../detectors/common/judge/open-episodes.js';
import { Review } from '../../../../detectors/common/review/review.js';
import { MAX_REVISABLE } from '../../../../detectors/common/review/rulings.js';
import { parseSettings } from '../../../../detectors/common/settings/settings.js';
import { doubted, REFUTED, Series, withHindsight } from '../../../../detectors/common/verdict/premise.js';

const S = 1e6;
const [UNIT, OTHER] = [0o20, 0o30];
const FIELD = { type: 0x1a, field: { label: 'quality', pieces: [{ row: 7 }] } };
const absent = (from = 90, to = 100, more = {}) => ({ from: from * S, to: to * S, senders: [UNIT], ...more });
const lost = (from = 92, to = 93, more = {}) => ({
  from: from * S,
  to: to * S,
  units: [UNIT],
  cause: 'tcp.gap',
  frame: 0,
  ...more,
});
const gap = (from = 92, to = 93, more = {}) => lost(from, to, { cause: 'simple.sequence-gap', count: 1, ...more });

/** A review on its own, at 100 s, with a clock that the test moves. A unit's next report may take 12 s. */
function reviewing() {
  const episodes = new OpenEpisodes(() => undefined);
  const bench = { told: [], doubts: [], refreshes: 0, episodes };
  const review = new Review({
    clock: {
      get now() {
        return episodes.now;
      },
      correction: 0,
    },
    settings: parseSettings(),
    dictionaryCheck: { refresh: () => (bench.refreshes += 1), doubtsOf: () => bench.doubts },
    patience: () => 12 * S,
    open: (hold, onClose) => episodes.open(hold, onClose),
    wake: (hold) => episodes.tell(hold.in, null),
  });
  const until = (seconds) => (episodes.runUntil(Math.round(seconds * S)), bench);
  until(100);
  let frame = 0;
  const fail = (more = {}) => ({
    test: 't',
    source: 'detector',
    verdict: 'fail',
    reason: 'no-drop',
    unit: UNIT,
    tracks: [1],
    frames: [],
    time: 100 * S,
    detail: 'It sent no J7.0.',
    ...more,
  });
  const submit = (allegation) =>
    review.submit(
      allegation,
      () => true,
      (finding, id = bench.told.length) => (
        (bench.told[id] = { ...finding, times: (bench.told[id]?.times ?? 0) + 1 }),
        id
      ),
    );
  return Object.assign(bench, {
    review,
    until,
    fail,
    submit,
    allege: (more) => (submit(fail(more)), bench),
    lose: (loss) => (review.losses.record(loss), bench),
    hear(unit, seconds = episodes.now / S) {
      until(seconds);
      review.losses.hear({ kind: 'status', unit, frame: ++frame, sequenced: true }, seconds * S);
      review.hear(unit);
      return until(seconds);
    },
    end: (reason = 'capture-ended') => (episodes.cutAllShort(reason), bench),
    outcomes: () => bench.told.map(({ verdict, reason }) => `${verdict} ${reason}`),
  });
}
const [FAIL, LOSS] = ['fail no-drop', 'inconclusive loss'];

describe('a finding with nothing to wait for', () => {
  test('is given at once, and once, with the evidence of its premises', () => {
    const ranges = [{ frame: 5 }];
    const bench = reviewing().allege({ frames: [1], premises: [{ frames: [2] }, { ranges }] });
    expect([bench.episodes.size, bench.until(200).told]).toMatchObject([
      0,
      [{ frames: [1, 2], ranges, detail: 'It sent no J7.0.', times: 1 }],
    ]);
  });

  test('takes the reason of its first doubt, and says what it would have been', () => {
    const premises = [{}, doubted('margin', 'it was near'), doubted('crossed', 'x')];
    const { told } = reviewing().allege({ premises }).allege({ premises, verdict: 'inconclusive' });
    expect(told).toMatchObject([
      { reason: 'margin', alleged: 'no-drop', detail: 'It sent no J7.0; but it was near.' },
      { alleged: undefined },
    ]);
  });

  test.each([
    [lost(92, 93, { frame: 8 }), '(tcp.gap at frame 8).'],
    [lost(), 'may have missed a message (tcp.gap).'],
  ])('names the loss that excuses it', (loss, words) => {
    expect(reviewing().lose(loss).allege({ absence: absent() }).told[0].detail).toContain(words);
  });

  test.each([
    ['silent', [lost()], 'loss'],
    ['silent', [gap()], 'silent'],
    ['silent', [], 'silent'],
    ['margin', [lost()], 'margin'],
  ])('that is %s beside the losses %j is %s', (reason, losses, expected) => {
    const bench = reviewing();
    losses.forEach(bench.lose);
    expect(bench.allege({ absence: absent(), premises: [doubted(reason, 'x')] }).told[0].reason).toBe(expected);
  });
});

describe('a finding that waits for hindsight', () => {
  const pending = (bench, state, more = {}) => withHindsight(() => bench.fail({ premises: [state.premise] }), more)[0];

  test('is looked at four times in each response', () => {
    const [bench, state] = [reviewing(), { premise: { isPending: true } }];
    bench.submit(pending(bench, state));
    state.premise = {};
    expect([bench.until(101.2).told.length, bench.until(101.3).told.length]).toEqual([0, 1]);
  });

  test('less often in a flood, and as often again after it', () => {
    const [bench, state] = [reviewing(), { premise: { isPending: true } }];
    for (let count = 0; count < 3000; count++) bench.submit(pending(bench, state));
    state.premise = {};
    expect([101.3, 102.6, 109.9, 110.1].map((time) => bench.until(time).told.length)).toEqual([250, 500, 1750, 3000]);
    state.premise = { isPending: true };
    bench.submit(pending(bench, state));
    state.premise = {};
    expect(bench.until(111.4).told).toHaveLength(3001);
  });

  test('stands after a track timeout', () => {
    const bench = reviewing().allege({ premises: [{ isPending: true }] });
    expect([bench.until(159).outcomes(), bench.until(162).outcomes()]).toEqual([[], [FAIL]]);
  });

  test.each([
    ['capture-ended', FAIL],
    ['limit', 'inconclusive limit'],
  ])('and is ended by %s is %s', (reason, outcome) => {
    const bench = reviewing()
      .allege({ premises: [{ isPending: true }] })
      .end(reason);
    expect([bench.outcomes(), bench.told[0].detail.includes('too many')]).toEqual([[outcome], reason === 'limit']);
  });

  test('is dropped when it is refuted, then or later, and its detector is told', () => {
    const [bench, state, settled] = [reviewing(), { premise: { isPending: true } }, []];
    const onSettled = (finding) => settled.push(finding);
    bench.submit(pending(bench, state, { onSettled }));
    bench.submit(pending(bench, state));
    expect(settled).toEqual([]);
    state.premise = REFUTED;
    expect([pending(bench, state, { onSettled }), bench.until(102).told, bench.episodes.size, settled]).toEqual([
      undefined,
      [],
      0,
      [undefined, undefined],
    ]);
    expect(withHindsight(() => bench.fail())).toHaveLength(1);
  });
});

describe('a fail that rests on the silence of a unit with sequence numbers', () => {
  const silent = (absence = absent(90, 101)) => reviewing().hear(UNIT, 100).hear(OTHER, 100).allege({ absence });

  test('is given with its next packet, and not with that of another', () => {
    const bench = silent();
    expect([bench.hear(OTHER, 101.1).outcomes(), bench.hear(UNIT, 101.15).outcomes()]).toEqual([[], [FAIL]]);
  });

  test('waits one response for it, and then stands if the link loses nothing', () => {
    const bench = silent(absent(90, 101, { tracks: [1] }));
    expect([bench.until(105.9).outcomes(), bench.until(107.5).outcomes()]).toEqual([[], [FAIL]]);
  });

  test.each([
    [{ tracks: [1] }, LOSS],
    [{}, FAIL],
  ])('on a link that loses, about %j, is %s', (more, outcome) => {
    expect(
      silent(absent(90, 101, more))
        .lose(gap(10, 11))
        .until(110)
        .outcomes(),
    ).toEqual([outcome]);
  });

  test('is inconclusive if the capture ends first', () => {
    expect(silent().end().told).toMatchObject([
      { reason: 'capture-ended', detail: expect.stringContaining('unit 00020 was not heard again') },
    ]);
  });

  test('stands if only a bystander is not heard again', () => {
    expect(
      silent(absent(90, 101, { senders: [UNIT, OTHER] }))
        .hear(UNIT, 102)
        .end()
        .outcomes(),
    ).toEqual([FAIL]);
  });

  test.each([
    [absent(90, 100, { tracks: [1] }), gap(98, 99), 111],
    [absent(90, 100), gap(99, 100), 100],
    [absent(90, 100, { tracks: [1] }), gap(99, 100, { units: [UNIT, OTHER] }), 100],
  ])('waits for a gap to be explained: %j', (absence, loss, from) => {
    const bench = reviewing().lose(loss).allege({ absence });
    expect([bench.until(from - 0.1).outcomes(), bench.until(from + 8).outcomes()]).toEqual([[], [LOSS]]);
  });

  test('does not wait for a loss whose packets cannot come', () => {
    expect(
      reviewing()
        .lose(gap(99, 100, { units: undefined }))
        .allege({ absence: absent() })
        .outcomes(),
    ).toEqual([LOSS]);
  });
});

describe('one lost packet', () => {
  const after = (losses, faults) => {
    const bench = reviewing();
    losses.forEach(bench.lose);
    bench.until(200);
    for (const more of faults) bench.allege({ source: 'requirement', absence: absent(), ...more });
    return bench;
  };

  test.each([
    ['two tracks', [{ tracks: [1] }, { tracks: [2] }], [LOSS, FAIL]],
    ['one track among others', [{ tracks: [1] }, { tracks: [1, 2] }], [LOSS, LOSS]],
    ['a track, and anything', [{ tracks: [1] }, { tracks: [] }], [LOSS, LOSS]],
    ['anything, and a track', [{ tracks: [] }, { tracks: [1] }], [LOSS, LOSS]],
    ['two checks', [{ tracks: [1] }, { tracks: [2], test: 'u' }], [LOSS, LOSS]],
    ['one track at two times', [{ absence: absent(90, 92.2) }, { absence: absent(92.8, 95) }], [LOSS, FAIL]],
    ['the same, the other way', [{ absence: absent(92.8, 95) }, { absence: absent(90, 92.2) }], [LOSS, FAIL]],
    ['times that touch', [{ absence: absent(90, 92.5) }, { absence: absent(92.5, 95) }], [LOSS, LOSS]],
    ['the same, the other way', [{ absence: absent(92.5, 95) }, { absence: absent(90, 92.5) }], [LOSS, LOSS]],
    [
      'further absences',
      Array(2)
        .fill({ premises: [{ absences: [absent(1, 2)] }] })
        .with(1, { premises: [{ absences: [absent(5, 6)] }] }),
      [LOSS, LOSS],
    ],
  ])('beside faults about %s', (_, faults, outcomes) => {
    expect(after([gap()], faults).outcomes()).toEqual(outcomes);
  });

  test('goes to the fault that has no other, and what stands says so', () => {
    const faults = [absent(80, 100), absent(92, 93), absent(92, 93)].map((absence, index) => ({
      absence,
      tracks: [index],
    }));
    const bench = after([gap(82, 83), gap()], faults);
    expect([bench.outcomes(), bench.told[2].detail]).toEqual([
      [LOSS, LOSS, FAIL],
      expect.stringContaining('Too few packets'),
    ]);
  });

  test('counts towards a suspect only if its size is known, and once for each fail', () => {
    const excused = (loss, more = {}, isLate = false) => {
      const bench = reviewing();
      for (let count = 0; count < 100_000; count++)
        bench.review.losses.hear({ kind: 'status', unit: UNIT, frame: count }, 0);
      if (!isLate) bench.lose(loss);
      bench.until(200).review.suspects.countOccasion(UNIT, 't', 'no-drop');
      for (let count = 0; count < 5; count++) bench.allege({ absence: absent(), ...more });
      if (isLate) bench.lose(loss).lose({ ...loss });
      return bench.review.suspects.list(() => true).map(({ episodes }) => episodes);
    };
    expect([excused(gap()), excused(gap(), {}, true), excused(lost()), excused(gap(), { isRetrial: true })]).toEqual([
      [5],
      [5],
      [],
      [],
    ]);
  });
});

describe('a verdict that has been given', () => {
  test('is revised by a late loss in any of its absences, once and for good', () => {
    const bench = reviewing()
      .allege({ absence: absent(), premises: [{ absences: [absent(10, 20)] }] })
      .allege({ absence: absent(30, 40) });
    bench
      .lose(lost(50, 60))
      .lose(lost())
      .lose(lost(94, 95, { frame: 3 }))
      .review.reviseFields();
    expect(bench.told).toMatchObject([
      { reason: 'loss', times: 2 },
      { verdict: 'fail', times: 1 },
    ]);
  });

  test('is taken back while its field is in doubt, and then restored', () => {
    const bench = reviewing()
      .allege({})
      .allege({ verdict: 'pass', reason: null })
      .allege({ verdict: 'pass', reason: null, source: 'requirement' });
    const revised = (doubts) => (
      (bench.doubts = doubts),
      bench.review.reviseFields(),
      bench.told.map(({ reason }) => reason)
    );
    expect([bench.refreshes, revised([FIELD]), bench.told[0].detail]).toEqual([
      2,
      ['dictionary', null, 'dictionary'],
      expect.stringContaining('quality (row 7)'),
    ]);
    expect([revised([{ ...FIELD, pace: 10 }]), bench.told[0].detail]).toEqual([
      ['pace', null, 'pace'],
      expect.stringContaining('10 times'),
    ]);
    expect([revised([]), revised([]), bench.told[0].times]).toEqual([
      ['no-drop', null, null],
      ['no-drop', null, null],
      4,
    ]);
  });

  test('as inconclusive stays so, whatever becomes of the dictionary', () => {
    const bench = reviewing().allege({ absence: absent(), premises: [doubted('margin', 'x')] });
    bench.review.reviseFields();
    expect([bench.lose(lost()).outcomes(), bench.refreshes]).toEqual([['inconclusive margin'], 0]);
  });

  test('gives way to the next of its series, again and again', () => {
    const [bench, series] = [reviewing(), new Series()];
    for (const from of [10, 30, 50]) bench.allege({ series, absence: absent(from, from + 5) });
    expect(bench.outcomes()).toEqual([FAIL]);
    expect(bench.lose(lost(11, 12)).lose(lost(31, 32)).outcomes()).toEqual([LOSS, LOSS, FAIL]);
    expect(bench.lose(lost(51, 52)).outcomes()).toEqual([LOSS, LOSS, LOSS]);
  });

  test('is followed by no second inconclusive one of its series, and by none from a retrial', () => {
    const [series, premises] = [new Series(), [doubted('margin', 'x')]];
    const bench = reviewing()
      .allege({ series, premises })
      .allege({ series, premises })
      .allege({ isRetrial: true, premises })
      .allege({ series, isRetrial: true });
    expect(bench.outcomes()).toEqual(['inconclusive margin', FAIL]);
  });

  test('can be revised for as long as it is among the latest', () => {
    const bench = reviewing();
    const revised = (count) => {
      for (let index = 0; index < count; index++) bench.allege({});
      bench.doubts = bench.doubts.length > 0 ? [] : [FIELD];
      const before = bench.told.map(({ times }) => times);
      bench.review.reviseFields();
      return bench.told.filter(({ times }, index) => times > before[index]).length;
    };
    expect([revised(MAX_REVISABLE * 1.25), revised(1)]).toEqual([MAX_REVISABLE * 1.25, MAX_REVISABLE]);
  });
});

test('an excerpt keeps back what its whole capture lacks, and doubts only what could rest on the cutting', () => {
  const bench = reviewing();
  bench.review.excerpts.note({ until: 200 * S, verdicts: [], compared: ['t'], settings: {} });
  const other = { test: 'u', source: 'requirement' };
  expect(
    bench
      .allege({})
      .allege(other)
      .allege({ ...other, absence: absent() })
      .outcomes(),
  ).toEqual([FAIL, 'inconclusive excerpt']);
});
