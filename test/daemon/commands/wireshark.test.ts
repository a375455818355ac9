import { readFileSync, writeFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { wiresharkPlugin } from '../../../daemon/parts/output/wireshark.js';
import { labDictionary } from '../../../decoders/text/dictionary/lab.js';
import { parseDictionary } from '../../../decoders/text/dictionary/parse.js';
import { encodeDisSignal } from '../../../decoders/wire/dis/signal.js';
import { formatUnit } from '../../../decoders/wire/jseries/numbers.js';
import { formatType } from '../../../decoders/wire/jseries/types.js';
import { formatWords, wordsIn } from '../../../decoders/wire/jseries/words.js';
import { encodeSimple } from '../../../decoders/wire/simple/packet.js';
import { seededRandom } from '../../../detectors/simulate/exercise/random.js';
import { jverdict, startProcess } from '../../support/cli.js';
import { otherDictionary } from '../../support/dictionaries.js';
import { lacks, scratchFile, scratchPath } from '../../support/environment.js';
import { at, decode, encodePcap, numbered, udp, wire, words } from '../../support/traffic.js';

const EVERY_KIND = parseDictionary(
  `message,word,field,start,bits,type,scale,offset,unit,none,values,when,char_bits,role
J9.0,I,range,13,8,uint,1,0,m,,,range=0..99,,
J9.0,I,range,13,8,uint,10,-900,m,,,range=100..255,,
J9.0,I,kind,21,2,enum,,,,,"0=""]] os.exit(3) --|1..2=%s\\n\\",,,
J9.0,I,"Mode ""A"", ü",23,12,octal,,,,,,,,
J9.0,I,either,35,9,int,0.25,,kt,,,kind=0,,
J9.0,I,or,35,9,hex,,,,,,kind=1..3,,
J9.0,I,"Track Number, Reference",44,19,track,,,,0,,,,tn
J9.0,I,flag,63,1,bool,,,,,,,,
J9.0,E0,wide,2,53,uint,,,,,,,,
J9.0,C1,wider,7,62,hex,,,,,,,,
J9.0,C2,call sign,7,36,text,,,,,,,6,
J9.0,C2,letters,43,20,text,,,,,0..25=A..Z|26=space,,5,
`,
  'kinds.csv',
);

const simple = (sequence, content) => encodeSimple({ sequence, node: 1, unit: 0o20, words: content });

/** For each frame, the values of each field. */
async function dissect(packets, fields, { dictionary = labDictionary(), args = [] } = {}) {
  const plugin = scratchFile('jverdict.lua', wiresharkPlugin(dictionary));
  const capture = scratchFile('traffic.pcap', encodePcap(packets));
  const names = [...fields, '_ws.lua.error'].flatMap((field) => ['-e', field]);
  const command = ['-X', `lua_script:${plugin}`, '-r', capture, '-T', 'json', ...names, ...args];
  const { json, status, stderr } = await startProcess('tshark', command).done;
  expect([status, stderr]).toEqual([0, expect.not.stringContaining('Lua')]);
  const frames = json.map(({ _source }) => _source.layers);
  expect(frames.filter((frame) => '_ws.lua.error' in frame)).toEqual([]);
  return frames;
}

/** The messages' words, frame by frame, from the plugin and from the decoder. */
async function bothReadings(packets, args?) {
  const frames = await dissect(packets, ['jverdict.word', 'jverdict.unit'], { args });
  const { messages } = decode(packets);
  return {
    shown: frames.map((frame) => frame['jverdict.word'] ?? []),
    decoded: packets.map((_, index) => messages.filter(({ frame }) => frame === index + 1).flatMap(formatWords)),
    units: [...new Set(frames.flatMap((frame) => frame['jverdict.unit'] ?? []))],
  };
}

/** A message that has every word of its layout, and random bits after the public headers. */
function randomMessage(layout, random) {
  const slots = new Set(layout.all.flatMap(({ pieces }) => pieces.map(({ slot }) => slot)));
  const extensions = Math.max(0, ...[...slots].filter((slot) => slot < 8));
  const headers = [
    ...Array.from({ length: extensions }, () => [2, 2]),
    ...[...slots].filter((slot) => slot >= 8 && random() < 0.9).map((slot) => [1 | ((slot - 8) << 2), 7]),
  ];
  headers.unshift([((layout.type >> 3) << 2) | ((layout.type & 7) << 7) | (headers.length << 10), 13]);
  const fill = random() < 0.2 ? Math.round(random()) * 255 : undefined;
  const bytes = Buffer.concat(
    headers.map(([header, bits]) => {
      const word = Buffer.from(Array.from({ length: 10 }, () => fill ?? Math.floor(random() * 256)));
      word.writeUInt16LE((word.readUInt16LE(0) & -(1 << bits)) | header);
      word.writeUInt16LE(word[8] & 0x3f, 8);
      return word;
    }),
  );
  for (const field of layout.all)
    if (field.required !== undefined && random() < 0.9) field.write(wordsIn(bytes), field.required);
  return bytes;
}

describe.skipIf(lacks('tshark'))('the Wireshark plugin', () => {
  test.each([
    ['the built-in dictionary', labDictionary()],
    ['another', otherDictionary],
    ['one with every kind of field, and names that are code', EVERY_KIND],
  ])('shows every field as decode does, with %s', async (_, dictionary) => {
    const random = seededRandom(7);
    const contents = dictionary.layouts.flatMap((layout) =>
      Array.from({ length: 60 }, () => randomMessage(layout, random)),
    );
    const packets = udp(contents.map((content, index) => simple(index, content)));
    const keyOf = ({ type }, name) =>
      `jverdict.${formatType(type).toLowerCase().replace('.', '_')}.${name
        .toLowerCase()
        .match(/[a-z\d]+/g)
        .join('_')}`;
    const keys = dictionary.layouts.flatMap((layout) => layout.names.map((name) => keyOf(layout, name)));
    const frames = await dissect(packets, [...keys, 'jverdict.type', 'jverdict.unit'], { dictionary });
    const { messages } = decode(packets);
    const unseen = new Set(keys);
    expect(messages).toHaveLength(contents.length);
    messages.forEach((message, index) => {
      const [layout, frame] = [dictionary.layout(message.type), frames[index]];
      const values = dictionary.decode(message) ?? {};
      expect([frame['jverdict.type'], frame['jverdict.unit']]).toEqual([
        [formatType(message.type)],
        [formatUnit(message.unit)],
      ]);
      for (const name of layout.names) {
        const [key, value] = [keyOf(layout, name), values[name] ?? undefined];
        const shown = frame[key]?.[0];
        if (value !== undefined) unseen.delete(key);
        if (value === undefined) expect(shown, key).toBeUndefined();
        else if (typeof value === 'boolean') expect(/^(1|true)$/i.test(shown), key).toBe(value);
        else if (typeof value === 'number')
          expect(Math.abs(Number(shown) - value), key).toBeLessThanOrEqual(Math.abs(value) * 1e-13);
        else expect(shown, key).toBe(value.replaceAll('\0', '\\x00'));
      }
    });
    expect([...unseen]).toEqual([]);
  });

  test('filters by name, by role and by any track number, and sums a packet up', async () => {
    const packets = udp([
      simple(0, words('J3.2', { tn: 0o3000, identity: 'red', quality: 9 })),
      simple(1, words('J3.2', { tn: 0o500, identity: 'blue' })),
      simple(2, words('J7.2', { retained_tn: 0o500, dropped_tn: 0o3000 })),
    ]);
    const infos = async (filter, traffic = packets, dictionary?) =>
      (await dissect(traffic, ['_ws.col.Info'], { args: ['-Y', filter], dictionary })).map(
        (one) => Object.values(one)[0][0],
      );
    expect(await infos('jverdict.j3_2.identity == "red"')).toEqual(['00020 J3.2 Air Track tn=03000 quality=9']);
    expect(await infos('jverdict.track == "03000"')).toHaveLength(2);
    const own = udp([simple(0, EVERY_KIND.encode(EVERY_KIND.layouts[0].type, { tn: 0o77, kind: 0 }))]);
    const filter = 'jverdict.j9_0.tn == "00077" and jverdict.j9_0.kind == "\\"]] os.exit(3) --"';
    expect(await infos(filter, own, EVERY_KIND)).toHaveLength(1);
  });

  test('finds several messages to a datagram on any port, in SIMPLE and both editions of DIS', async () => {
    const two = Buffer.concat([words('J3.2', { tn: 1, altitude: 1000 }), words('J7.0', { tn: 2 })]);
    const dis = (edition, content) => encodeDisSignal({ unit: 0o20, words: content, edition });
    const payloads = [
      simple(0, two),
      Buffer.concat([numbered(1), numbered(2)]),
      Buffer.concat([Buffer.from([6, 1, 1, 1, ...Buffer.alloc(140)]), dis(2021, words('J7.0', { tn: 7 }))]),
      dis(2006, words('J3.2', { tn: 3, speed: 100 })),
      dis(2021, words('J3.2', { tn: 4, speed: 100 })),
      Buffer.concat([dis(2006, words('J7.0', { tn: 5 })), dis(2021, words('J7.0', { tn: 6 }))]),
    ];
    const packets = payloads.map((payload, index) => {
      const packet = wire().udp(at(index), payload);
      packet.bytes.writeUInt16BE([53, 5602, 3000, 123, 40000, 9][index], 22);
      return packet;
    });
    const { shown, decoded, units } = await bothReadings(packets);
    expect([shown, units]).toEqual([decoded, ['00020']]);
    expect(shown.every((frame) => frame.length > 0)).toBe(true);
  });

  test.each([[[]], [['-2']]])('follows a TCP stream that is cut anywhere and joined late (%j)', async (args) => {
    const random = seededRandom(3);
    const stream = Buffer.concat(Array.from({ length: 60 }, (_, index) => numbered(index)));
    const [builder, packets] = [wire(80), []];
    for (let from = 17, to; from < stream.length; from = to) {
      to = from + 1 + Math.floor(random() * 100);
      packets.push(builder.tcp(at(packets.length / 100), stream.subarray(from, to)));
      if (random() < 0.1) packets.push(packets.at(-1));
    }
    const { shown, decoded } = await bothReadings(packets, args);
    expect(shown.flat()).toEqual(decoded.flat());
    expect(shown.flat()).toHaveLength(59);
  });

  test.each([
    [
      [
        [1, 2],
        [0, 1],
        [2, 8],
      ],
    ],
    [
      [
        [0, 1],
        [3, 4],
        [2, 3],
        [1, 2],
        [4, 8],
      ],
    ],
    [
      [
        [0, 1],
        [2, 4],
        [1, 4],
        [4, 8],
      ],
    ],
    [
      [
        [0, 1],
        [2, 4],
        [1, 6],
        [6, 8],
      ],
    ],
  ])('shows each packet once when TCP segments come as %j', async (segments) => {
    const sent = Array.from({ length: 8 }, (_, index) => numbered(index));
    const packets = segments.map(([from, to], index) =>
      wire(80, '127.0.0.1', 1000 + from * sent[0].length).tcp(at(index / 100), Buffer.concat(sent.slice(from, to))),
    );
    const { shown } = await bothReadings(packets);
    expect(shown.flat().sort()).toEqual(decode(udp(sent)).hex.sort());
  });

  test('shows damage as that, and leaves other traffic alone', async () => {
    const flipped = numbered(1);
    flipped[30] ^= 1;
    const random = seededRandom(5);
    const foreign = Array.from({ length: 300 }, (_, length) =>
      Buffer.from(Array.from({ length }, () => Math.floor(random() * 256))),
    );
    const cut = encodeDisSignal({ unit: 1, words: words('J3.2', { speed: 1 }) }).subarray(0, 70);
    const packets = udp([
      flipped,
      numbered(2).subarray(0, 30),
      cut,
      Buffer.from('I6 is how this text begins'),
      ...foreign,
    ]);
    const frames = await dissect(packets, ['jverdict.damaged', 'jverdict.type', 'jverdict.transport']);
    expect(frames.slice(0, 3).map((frame) => [frame['jverdict.damaged'], frame['jverdict.type']])).toEqual([
      [['wrong checksum'], undefined],
      [['the packet is cut short'], undefined],
      [['the PDU is cut short'], undefined],
    ]);
    expect(frames.slice(3).flatMap(Object.keys)).toEqual([]);
  });

  test('is written with advice, and uses nothing that Lua 5.4 dropped', async () => {
    const out = scratchPath('jverdict.lua');
    const { status, stderr } = await jverdict(['wireshark', '--out', out]);
    expect([status, stderr]).toEqual([0, expect.stringMatching(/wireshark\/plugins[^]*holds the layouts/)]);
    expect(readFileSync(out, 'utf8')).not.toMatch(/\b(bit32|bit\.|unpack|loadstring|setfenv|math\.(pow|ldexp|frexp))/);
  });
});

describe.skipIf(lacks('tshark'))('check --annotate', () => {
  test('writes every frame, and each verdict on its frames', async () => {
    const [capture, out] = [scratchPath('exercise.pcapng'), scratchPath('annotated.pcapng')];
    await jverdict(['simulate', 'exercise', '--fault', 'no-drop', '--out', capture]);
    const { json, status } = await jverdict(['check', capture, '--annotate', out, '--format', 'json']);
    const { json: frames } = await startProcess('tshark', ['-r', out, '-T', 'json', '-e', 'frame.comment']).done;
    const comments = frames.map(({ _source }) => _source.layers['frame.comment']?.[0] ?? '');
    expect([status, comments.length]).toEqual([1, json.packets]);
    for (const { frames: cited, detail } of json.verdicts)
      for (const frame of cited) expect(comments[frame - 1]).toContain(detail);
    expect(comments.filter(Boolean)).toHaveLength(new Set(json.verdicts.flatMap((one) => one.frames)).size);
  });

  test('does not write over its input', async () => {
    const capture = scratchPath('one.pcap');
    writeFileSync(capture, encodePcap(udp([numbered(1)])));
    const { status, stderr } = await jverdict(['check', capture, '--annotate', capture]);
    expect([status, stderr]).toEqual([2, expect.stringContaining('this is an input')]);
  });
});
