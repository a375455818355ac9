import { describe, expect, test } from 'vitest';
import { A, B, C } from '../../../support/scene.js';
import { NO_REQUEST, PASS, scene } from './helpers.js';

const of = (unit, run) => run.brief.filter((line) => line.includes(` ${unit} `));

describe('a late J7.2', () => {
  test('fails where the picture had the two apart, but the next report of its own does not', () => {
    const run = scene()
      .report(64, B, '03000', { north: -1200 })
      .report(76, A, '00500', { north: 150 })
      .report(77, B, '03000')
      .report(82, A, '00500', { north: 150 })
      .request(88.5, B, '00500', '03000')
      .drop(89, B, '03000')
      .judge();
    expect(run.brief).toEqual([NO_REQUEST]);
    expect(run.verdicts[0].detail).toContain('only 6.5 s after');
  });

  test('fails where the other track changed hands between the two reports, though no debt had been counted', () => {
    const sent = scene()
      .report(70, B, '03000')
      .report(76, A, '00500', { north: 150 })
      .report(82, C, '00500', { north: 150, quality: 12 });
    const run = sent.request(88.5, B, '00500', '03000').drop(89, B, '03000').judge();
    expect(of('00020', run)).toEqual([NO_REQUEST]);
  });

  test('is no fail if the other track had left, or the unit was off', () => {
    const late = (sent, time) =>
      sent
        .request(time, B, '00500', '03000')
        .drop(time + 1, B, '03000')
        .judge().brief;
    expect(late(scene().dual().drop(83, A, '00500'), 88.5)).not.toContain(NO_REQUEST);
    expect(late(scene().dual().off(B, 81, 95), 96)).toEqual(['auto-correlation 00020 inconclusive silent']);
  });

  test('gets no pass for answering a later report in time', () => {
    const sent = scene().dual();
    for (let time = 86; time <= 102; time += 4) sent.report(time, A, '00500', { north: 150 });
    expect(sent.request(103, B, '00500', '03000').drop(104, B, '03000').judge().brief).toEqual([NO_REQUEST]);
  });

  test('is loss if it may answer a report that we missed', () => {
    const sent = scene().dual().report(87, A, '00500', { north: 150, fate: 'lost' });
    const run = sent.request(88.5, B, '00500', '03000').drop(89, B, '03000').judge();
    expect(run.brief).not.toContain(PASS);
  });
});

describe('a J7.2 that we did not see in its place', () => {
  const kept = (sent) =>
    sent
      .report(70, A, '00500')
      .report(76, B, '03000')
      .report(82, B, '03000')
      .report(90, A, '00500')
      .report(94, B, '03000');

  test('for a track that had not been reported yet still settles it', () => {
    expect(of('00010', kept(scene()).judge())).toEqual(['auto-correlation 00010 fail no-request']);
    const named = kept(scene().request(72, C, '00500', '03000')).judge();
    expect([of('00010', named), of('00020', named)]).toEqual([[], ['auto-correlation 00020 fail no-drop']]);
  });

  test('does not settle a new use of the number far away', () => {
    const sent = scene().report(60, C, '00400', { north: 90_000 }).request(62, C, '00400', '03000');
    expect(of('00010', kept(sent).judge())).toEqual(['auto-correlation 00010 fail no-request']);
  });

  test('may predate the capture, however long the other unit keeps its track', () => {
    const sent = scene();
    for (let time = 2; time < 120; time += 12) sent.report(time, A, '00500').report(time + 5, B, '03000');
    expect(of('00010', sent.judge())).toEqual(['auto-correlation 00010 inconclusive warm-up']);
    expect(of('00020', sent.judge())).toEqual(['auto-correlation 00020 inconclusive warm-up', NO_REQUEST]);
  });
});

describe('a track that is dropped while a J7.2 is owed', () => {
  const dropped = (quality) =>
    scene()
      .report(58, B, '03000')
      .report(64, B, '03000', { quality })
      .report(76, A, '00500')
      .report(82, A, '00500')
      .drop(85, B, '03000');

  test('is lost-track if it was fading', () => {
    const still = { speed: 0 };
    const fading = scene(still).report(64, B, '03000', { quality: 9 }).dual().drop(85, B, '03000');
    expect(fading.judge().brief).toEqual(['auto-correlation 00020 inconclusive lost-track']);
  });

  test('fails otherwise', () => expect(dropped(7).judge().brief).toEqual([NO_REQUEST]));
});

describe('a track that ends with no J7.0', () => {
  const ending = (transport, count) => {
    const sent = scene({ transport, until: 400 });
    for (let index = 0; index < count; index++) {
      const [time, north, own, other] = [70 + 80 * index, 50_000 * index, 0o3000 + index, 0o500 + index];
      sent
        .report(time, B, own, { north })
        .report(time + 6, A, other, { north })
        .report(time + 12, A, other, { north });
      sent.request(time + 13, B, other, own);
    }
    return sent.judge().brief;
  };
  const [NO_DROP, LOSS] = ['auto-correlation 00020 fail no-drop', 'auto-correlation 00020 inconclusive loss'];

  test('fails where sequence numbers show no loss', () => expect(ending('simple', 1)).toEqual([NO_DROP]));
  test('over DIS fails only as a habit', () => expect(ending('dis', 3).toSorted()).toEqual([NO_DROP, LOSS, LOSS]));
});

describe('link_loss', () => {
  const settings = { link_loss: '2%' };
  const LOSS = 'auto-correlation 00020 inconclusive loss';

  test('excuses a missing J7.2, and names a frame that the unit may not have heard', () => {
    const run = scene().dual().judge({ settings });
    expect(run.brief).toEqual([LOSS]);
    expect(run.verdicts[0].detail).toMatch(/frame \d+ may not have reached it/);
  });

  test('does not excuse it for longer than one unheard report explains', () => {
    const upTo = (last) => {
      const sent = scene({ until: 200 }).dual();
      for (let time = 106; time <= last; time += 24) sent.report(time, A, '00500', { north: 150 });
      for (let time = 110; time <= last + 10; time += 100) sent.report(time, B, '03000');
      return of('00020', sent.judge({ settings }));
    };
    expect(upTo(106)).toEqual([LOSS]);
    expect(upTo(130)).toEqual([LOSS, NO_REQUEST]);
  });

  test("excuses a missing drop after another unit's J7.2, but not after its own", () => {
    const asked = (unit) =>
      scene().report(64, B, '03000').dual().request(83, unit, '00500', '03000').report(95, B, '03000');
    expect(of('00020', asked(A).judge({ settings }))).toEqual([LOSS]);
    const twice = asked(A).request(96, A, '00500', '03000').report(107, B, '03000');
    expect(of('00020', twice.judge({ settings }))).toEqual(['auto-correlation 00020 fail no-drop']);
    expect(of('00020', asked(B).judge({ settings }))).toEqual(['auto-correlation 00020 fail no-drop']);
  });

  test('excuses no request for a track that was reported only once', () => {
    const sent = scene()
      .report(70, B, '03000')
      .report(76, A, '00500')
      .request(77, B, '00500', '03000')
      .drop(78, B, '03000');
    expect(sent.judge({ settings }).brief).toEqual(['auto-correlation 00020 fail premature-request']);
  });

  test('excuses a holder that goes on after a claim', () => {
    const sent = scene().report(70, A, '00500').report(74, B, '00500', { quality: 10 }).report(82, A, '00500');
    expect(of('00010', sent.judge())).toEqual(['r2-shift 00010 fail quality-margin']);
    expect(of('00010', sent.judge({ settings }))).toEqual(['r2-shift 00010 inconclusive loss']);
  });
});
