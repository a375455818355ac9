import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse as parseCsv } from 'csv-parse/sync';
import { describe, expect, test } from 'vitest';
import { encodeEntity } from '../../../decoders/wire/dis/entity.js';
import { encodeDisSignal } from '../../../decoders/wire/dis/signal.js';
import { TrafficDecoder } from '../../../decoders/wire/traffic/decoder.js';
import { Kinematics, placeOf } from '../../../detectors/common/geometry/earth.js';
import { parseSettings } from '../../../detectors/common/settings/settings.js';
import { reckon } from '../../../detectors/common/truth/dead-reckoning.js';
import { Entities, MAX_ENTITIES } from '../../../detectors/common/truth/entities.js';
import { lacksShared, SHARED } from '../../support/environment.js';
import { at, parse, udp, withFrames, words } from '../../support/traffic.js';

const { x, y, z } = placeOf({ latitude: 55, longitude: 3, altitude: 5000, course: 0, speed: 0 });
const description = {
  force: 1,
  kind: 1,
  domain: 2,
  algorithm: 2,
  acceleration: [0, 0, 0],
  rotation: [0, 0, 0],
  marking: 'A',
};
const state = (more = {}) => ({
  ...{ time: at(0), version: 6, exercise: 1, site: 1, application: 1, entity: 1, isAbsolute: false, timestamp: 0 },
  ...{ position: [x, y, z], velocity: [0, 200, 0], orientation: [0, 0, 0], appearance: 0, description, ...more },
});

function eventsOf(records, options = {}) {
  const events = [];
  const decoder = new TrafficDecoder((event) => event.kind === 'message' && events.push(event), options);
  decoder.readEntities((one) => events.push(one));
  for (const record of records) decoder.push(record);
  decoder.end();
  return events;
}

test.skipIf(lacksShared())('every public PDU is read as tshark reads it', () => {
  const folder = join(SHARED, 'truth/dis');
  let count = 0;
  for (const name of readdirSync(folder).filter((file) => file.endsWith('.pcap'))) {
    const rows = parseCsv(readFileSync(join(folder, name.replace('.pcap', '.expected.csv'))), { columns: true });
    const states = eventsOf(parse(readFileSync(join(folder, name))));
    expect(states).toHaveLength(rows.length);
    for (const [index, row] of rows.entries()) {
      const { description: more, ...read } = states[index];
      const axes = (column, vector, names = ['x', 'y', 'z']) =>
        names.map((axis, n) => [`${column}.${axis}`, vector?.[n]]);
      const numbers = [
        ...Object.entries({ 'frame.number': read.frame, proto_ver: read.version, exer_id: read.exercise }),
        ...Object.entries({
          entity_id_site: read.site,
          entity_id_application: read.application,
          entity_id_entity: read.entity,
        }),
        ...Object.entries({ force_id: more?.force, entityKind: more?.kind, entityDomain: more?.domain }),
        ...Object.entries({ dead_reckoning_algorithm: more?.algorithm, appearance: read.appearance }),
        ...axes('entity_location', read.position),
      ];
      const floats = [
        ['timestamp', read.timestamp / 1e6],
        ...axes('entity_linear_velocity', read.velocity),
        ...axes('entity_orientation', read.orientation, ['psi', 'theta', 'phi']),
        ...axes('entity_linear_acceleration', more?.acceleration),
        ...axes('entity_angular_velocity', more?.rotation),
      ];
      const differing = (pairs, share) =>
        pairs.filter(
          ([column, value]) => row[column] !== '' && !(Math.abs(value - row[column]) <= share * Math.abs(value) + 1e-5),
        );
      expect([...differing(numbers, 0), ...differing(floats, 1e-5)]).toEqual([]);
      if (row.entity_marking) expect(more.marking).toBe(row.entity_marking.trim());
      count += 1;
    }
  }
  expect(count).toBe(1858);
});

test('states are found beside a Signal PDU, and only those of the chosen exercise', () => {
  const signal = encodeDisSignal({ unit: 8, words: words('J2.2') });
  const update = encodeEntity(state({ description: undefined }));
  const packets = withFrames(
    udp([Buffer.concat([encodeEntity(state()), signal, update]), encodeEntity(state({ exercise: 2 }))]),
  );
  expect(eventsOf(packets).map(({ kind }) => kind)).toEqual(['entity', 'entity', 'message', 'entity']);
  expect(eventsOf(packets, { dis_exercise: 2 }).map(({ exercise }) => exercise)).toEqual([2]);
});

test.each([1, 2, 3, 4, 5, 6, 7, 8, 9])('dead reckoning %i agrees with small steps', (algorithm) => {
  const known = { position: [10, 20, 30], velocity: [200, 5, -8], orientation: [0.7, -0.4, 1.1] };
  const method = { algorithm, acceleration: [3, -9, 2], rotation: [0.05, -0.08, 0.11] };
  const turn = (vector, axis, angle) => {
    const [i, j] = [(axis + 1) % 3, (axis + 2) % 3];
    return Object.assign([...vector], {
      [i]: vector[i] * Math.cos(angle) - vector[j] * Math.sin(angle),
      [j]: vector[i] * Math.sin(angle) + vector[j] * Math.cos(angle),
    });
  };
  const [psi, theta, phi] = known.orientation;
  const toWorld = (vector) => (algorithm >= 6 ? turn(turn(turn(vector, 0, phi), 1, theta), 2, psi) : vector);
  let axes = [0, 1, 2].map((axis) => [0, 1, 2].map((other) => Number(axis === other)));
  const place = [...known.position];
  const step = 0.0005;
  for (let t = step / 2; t < 5 && algorithm > 1; t += step) {
    const own = known.velocity.map(
      (v, axis) => v + ([4, 5, 8, 9].includes(algorithm) ? method.acceleration[axis] * t : 0),
    );
    const moved = toWorld([0, 1, 2].map((n) => axes[0][n] * own[0] + axes[1][n] * own[1] + axes[2][n] * own[2]));
    moved.forEach((v, axis) => (place[axis] += v * step));
    if (algorithm === 7 || algorithm === 8)
      axes = axes.map((one) => method.rotation.reduce((v, rate, axis) => turn(v, axis, rate * step), one));
  }
  const reckoned = reckon(known, method, 5, new Kinematics());
  expect(Math.hypot(reckoned.x - place[0], reckoned.y - place[1], reckoned.z - place[2])).toBeLessThan(0.1);
});

describe('an aircraft', () => {
  const after = (states, seconds) => {
    const entities = new Entities(parseSettings());
    for (const one of states) entities.add(state(one));
    entities.sweep(at(seconds));
    return [...entities.all].map((entity) => Math.round(entity.at(at(seconds)).y - y));
  };
  const stamp = (seconds) => at(seconds) % 3600e6;

  test.each([
    ['flies on until its timeout', [{}], 12, [2400]],
    ['is gone after that', [{}], 12.1, []],
    ['lasts through an Update', [{}, { time: at(10), description: undefined }], 20, [2000]],
    ['is not made by an Update alone', [{ description: undefined }], 1, []],
    ['is gone when deactivated', [{}, { time: at(1), appearance: 0x800000 }], 2, []],
    ['stands still when frozen', [{ appearance: 0x200000 }], 5, [0]],
    ['lasts longer at rest in DIS 7', [{ version: 7, velocity: [0, 0, 0] }], 100, [0]],
    ['is no munition', [{ description: { ...description, kind: 2 } }], 1, []],
    ['was there at its absolute timestamp', [{ time: at(2), isAbsolute: true, timestamp: stamp(0) }], 3, [600]],
    ["is timed by its sender's quickest PDU", [{ timestamp: 5e6 }, { time: at(6), timestamp: 10e6 }], 7, [400]],
  ])('%s', (_, states, seconds, expected) => expect(after(states, seconds)).toEqual(expected));

  test('beyond the cap is passed over', () => {
    expect(
      after(
        Array.from({ length: MAX_ENTITIES + 5 }, (_, entity) => ({ entity })),
        1,
      ),
    ).toHaveLength(MAX_ENTITIES);
  });
});
