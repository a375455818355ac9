import { describe, expect, test } from 'vitest';
import { labDictionary } from '../../../decoders/text/dictionary/lab.js';
import { formatType } from '../../../decoders/wire/jseries/types.js';
import { formatWords } from '../../../decoders/wire/jseries/words.js';
import { transmission } from '../../../decoders/wire/events/transmission.js';
import { Echo } from '../../../detectors/simulate/echo.js';
import { words } from '../../support/traffic.js';
import { VirtualLab } from '../../support/virtual-lab.js';

describe('echo', () => {
  function lab(options = {}, rate?) {
    const virtual = new VirtualLab();
    const echoOf = (more) =>
      new Echo(
        {
          unit: 0o10,
          sources: [0o20],
          firstTrack: 0o500,
          trackCount: 4096,
          offset: { north: 0, east: 0 },
          delay: 0,
          ...more,
        },
        virtual.vocabulary,
        virtual.setup.settings,
      );
    virtual.host(echoOf(options), 0o10, undefined, rate);
    const source = virtual.station(undefined, 1e6);
    const echoes = () => source.messages.filter(({ unit }) => unit === 0o10);
    return {
      virtual,
      echoOf,
      source,
      echoes,
      send: (unit, bytes) => source.station.act(() => source.station.send(transmission(unit, bytes))),
      heard: () => echoes().map((message) => `${formatType(message.type)} ${labDictionary().decode(message).tn}`),
    };
  }
  const report = (tn, more = {}) =>
    words('J3.2', { tn, quality: 7, latitude: 0, longitude: 0, course: 90, speed: 360, ...more });

  test('keeps a number for each source track, drops it when the source does, and passes over the rest', () => {
    const { virtual, send, heard } = lab();
    for (const [unit, bytes] of [
      [0o20, report('3000')],
      [0o30, report('00501')],
      [0o20, report('3001')],
      [0o20, report('3000')],
      [0o20, report('00500')],
      [0o20, words('J7.0', { tn: '3000' })],
    ])
      send(unit, bytes);
    virtual.runFor(61);
    expect(heard()).toEqual(['J3.2 00500', 'J3.2 00502', 'J3.2 00500', 'J7.0 00500', 'J7.0 00502']);
  });

  test('changes nothing but the track number, not even bits that the dictionary does not know', () => {
    const { virtual, send, echoes } = lab();
    const [original, expected] = ['3000', '500'].map((tn) =>
      Buffer.from(report(tn)).fill(0x3c, 5, 6).fill(0x2a, 26, 29),
    );
    send(0o20, original);
    virtual.runFor(1);
    expect(formatWords(echoes()[0]).join('')).toBe(expected.toString('hex'));
  });

  test('applies an offset, a delay and a quality change', () => {
    const { virtual, send, echoes, source } = lab({
      offset: { north: 1105.74, east: 0 },
      delay: 10e6,
      quality: { value: 20, isChange: true },
    });
    send(0o20, report('3000'));
    virtual.runFor(11);
    expect(labDictionary().decode(echoes()[0])).toMatchObject({
      quality: 15,
      latitude: expect.closeTo(0.01, 5),
      longitude: expect.closeTo(1852 / 111319.5, 5),
    });
    expect(echoes()[0].time - source.messages[0].time).toBeCloseTo(10e6, -4);
  });

  test.each(['drops it', 'falls silent'])('uses a number again once the unit that took it over %s', (how) => {
    const { virtual, send, heard } = lab({ trackCount: 1 });
    send(0o30, report('00500'));
    send(0o20, report('3000'));
    virtual.runFor(how === 'drops it' ? 1 : 61);
    if (how === 'drops it') send(0o30, words('J7.0', { tn: '00500' }));
    send(0o20, report('3000'));
    virtual.runFor(1);
    expect(heard()).toEqual(['J3.2 00500']);
  });

  test('two echoes cannot feed each other', () => {
    const { virtual, send, source, echoOf } = lab({ sources: [0o20, 0o30] });
    virtual.host(echoOf({ unit: 0o30, sources: [0o20, 0o10], firstTrack: 0o40000 }), 0o30);
    send(0o20, report('3000'));
    virtual.runFor(5);
    expect(source.messages.map(({ unit }) => unit)).toEqual([0o20, 0o10, 0o30]);
  });

  test('no second has more than 1,536 J-words, and none is lost', () => {
    const { virtual, send, echoes } = lab();
    for (let track = 0; track < 2000; track++) send(0o20, report(0o100000 + track));
    virtual.runFor(10);
    const times = echoes().map(({ time }) => time);
    expect(times).toHaveLength(2000);
    expect(Math.max(...times.map((from) => times.filter((time) => time >= from && time < from + 1e6).length)) * 3).toBe(
      1536,
    );
  });
});
