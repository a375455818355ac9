import { capture, DICTIONARY } from './captures.js';
import { jverdict, race, row } from './harness.js';

const PACKETS = 500_000;
const check = (file) => jverdict('check', file, '--dictionary', DICTIONARY);
const show = ({ seconds, mebibytes }) => `${seconds.toFixed(2)} s, ${mebibytes.toFixed(0)} MiB`;

export function files() {
  const file = capture(PACKETS, 2000);
  const fields = ['frame.time_epoch', 'simple.link16.stn', 'link16.label', 'link16.sublabel'].flatMap((field) => [
    '-e',
    field,
  ]);
  const [tshark, checked, decoded] = race(5, [
    ['tshark', '-r', file, '-d', 'udp.port==5602,simple', '-T', 'fields', ...fields],
    check(file),
    jverdict('decode', file, '--dictionary', DICTIONARY, '--format', 'ndjson'),
  ]);
  row('tshark -T fields, 500,000 packets, 2,000 tracks', show(tshark));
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

export function startup() {
  const [node, small] = race(21, [[process.execPath, '-e', ''], check(capture(200, 4))]);
  row('start-up: check on 200 packets', `${small.seconds.toFixed(3)} s; Node alone ${node.seconds.toFixed(3)} s`);
}
