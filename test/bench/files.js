import { spawnSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { capture, captureWithTruth, DICTIONARY } from './captures.js';
import { CACHE, jverdict, race, row, scratchFolder } from './harness.js';

const PACKETS = 500_000;
const check = (file) => jverdict('check', file, '--dictionary', DICTIONARY);
const FIELDS = ['frame.time_epoch', 'simple.link16.stn', 'link16.label', 'link16.sublabel'].flatMap((field) => [
  '-e',
  field,
]);
const tsharkOn = (file) => ['tshark', '-r', file, '-d', 'udp.port==5602,simple', '-T', 'fields', ...FIELDS];
const show = ({ seconds, mebibytes }) => `${seconds.toFixed(2)} s, ${mebibytes.toFixed(0)} MiB`;

export function files() {
  beside('realistic', capture(PACKETS, 2000, 1, true));
  beside('plain', capture(PACKETS, 2000));
}

function beside(kind, file) {
  const [tshark, checked, decoded] = race(5, [
    tsharkOn(file),
    check(file),
    jverdict('decode', file, '--dictionary', DICTIONARY, '--format', 'ndjson'),
  ]);
  row(`${kind}: tshark -T fields, 500,000 packets, 2,000 tracks`, show(tshark));
  row('check, all four detectors', `${show(checked)}: ${(tshark.seconds / checked.seconds).toFixed(1)} × tshark`);
  row('decode --format ndjson', `${show(decoded)}: ${(tshark.seconds / decoded.seconds).toFixed(1)} × tshark`);
}

export function scaling() {
  const [base, long, wide] = race(
    5,
    [capture(PACKETS, 2000), capture(10 * PACKETS, 2000), capture(PACKETS, 20_000)].map(check),
  );
  row('check, 500,000 packets, 2,000 tracks', show(base));
  row('ten times the packets', `${show(long)}: ${(long.seconds / 10 / base.seconds).toFixed(2)} × the time per packet`);
  row('ten times the tracks', `${show(wide)}: ${(wide.seconds / base.seconds).toFixed(2)} × the time per packet`);
}

export function score() {
  const [few, many] = [200, 2000].map(captureWithTruth);
  const [checked, scored, small] = race(3, [check(many), jverdict('score', many), jverdict('score', few)]);
  row('check, an hour of 2,000 aircraft with their truth', show(checked));
  row('score', `${show(scored)}: ${(scored.seconds / checked.seconds).toFixed(2)} × check`);
  row(
    'score, a tenth of the aircraft',
    `${show(small)}; ten times as many cost ${(scored.seconds / small.seconds).toFixed(1)} ×`,
  );
}

export function simulate() {
  const file = join(scratchFolder(), 'exercise.pcapng');
  const flags = ['--realistic', '--tracks', '2000', '--duration', '20min', '--out', file];
  const [{ seconds }] = race(3, [jverdict('simulate', 'exercise', ...flags)]);
  const [program, ...args] = jverdict('check', file, '--format', 'json');
  const { packets } = JSON.parse(spawnSync(program, args, { maxBuffer: Infinity }).stdout);
  row('simulate --realistic, 2,000 tracks', `${Math.round(packets / seconds)} packets/s`);
}

export function startup() {
  const [node, small] = race(21, [[process.execPath, '-e', ''], check(capture(200, 4))]);
  row('start-up: check on 200 packets', `${small.seconds.toFixed(3)} s; Node alone ${node.seconds.toFixed(3)} s`);
}

export function dictionary() {
  const rows = Array.from({ length: 10_000 }, (_, index) => {
    const [type, place] = [16 + (index % 80), Math.floor(index / 80)];
    const common = `J${type >> 3}.${type & 7},C${place >> 3},Field ${place},${7 + (place & 7) * 7},7`;
    return place % 4 ? `${common},uint,0.5,knots,127,0..100,` : `${common},enum,,,,,0=none|1=one|2..9=some`;
  });
  const file = join(CACHE, 'large.csv');
  writeFileSync(
    file,
    ['Message,Word,Field Name,Start Bit,Length,Type,Resolution,Units,No Statement,Legal,Values', ...rows].join('\n'),
  );
  const [large] = race(5, [jverdict('decode', capture(200, 4), '--dictionary', file)]);
  row('decode 200 packets, with a dictionary of 10,000 rows', show(large));
}

export function requirements() {
  const file = capture(PACKETS, 2000);
  const everyday = (copy) => [
    `{ id: UPD-${copy}, per: tn, when: J3.2, expect: J3.2, within: ${15 + copy}s, unless: J7.0 where action == 0 }`,
    `{ id: PPLI-${copy}, per: unit, when: J2.2, expect: J2.2, within: ${13 + copy}s }`,
    `{ id: BLOCK-${copy}, when: J3.2 where is_new and unit == 00020, require: tn > 0000${copy} }`,
    `{ id: CORR-${copy}, when: J7.2, expect: J7.0 where tn == trigger.dropped_tn, within: ${5 + copy}s }`,
    `{ id: SIM-${copy}, when: J3.2 where simulated, require: quality <= ${10 + copy} }`,
    `{ id: JUMP-${copy}, per: [unit, tn], when: J3.2, require: distance < ${1029 + copy} * elapsed }`,
    `{ id: NPG-${copy}, when: J3.2, require: npg == 7 }`,
    `{ id: REST-${copy}, per: [unit, tn], when: J7.0 where action == 0, never: J3.2, within: ${copy}s }`,
    `{ id: DROP-${copy}, per: [unit, tn], when: J7.0 where action == 0, preceded_by: J3.2, within: ${60 + copy}s }`,
    `{ id: LOAD-${copy}, per: unit, when: any, at_most: ${10_000 + copy}, within: 12s }`,
  ];
  const fifty = join(CACHE, 'fifty.yaml');
  writeFileSync(
    fifty,
    [1, 2, 3, 4, 5]
      .flatMap(everyday)
      .map((line) => `- ${line}\n`)
      .join(''),
  );
  const [tshark, checked] = race(3, [tsharkOn(file), [...check(file), '--requirements', fifty]]);
  row('check, with fifty requirements', `${show(checked)}: ${(tshark.seconds / checked.seconds).toFixed(1)} × tshark`);
}
