import { Pipeline } from '../../daemon/base/pipeline.js';
import { VerdictLog } from '../../daemon/base/verdict-log.js';
import { labDictionary } from '../../decoders/text/dictionary/lab.js';
import { encodeDisSignal } from '../../decoders/wire/dis/signal.js';
import { encodeSimple } from '../../decoders/wire/simple/packet.js';
import { displaced, Fix } from '../../detectors/common/geometry/fix.js';
import { parseSettings } from '../../detectors/common/settings/settings.js';
import { PASSIVE_DETECTORS } from '../../detectors/watch/rules/rules.js';
import { brief } from './cli.js';
import { entityPackets } from './truth.js';
import { at, wire, withFrames, words } from './traffic.js';

export const [A, B, C] = [0o10, 0o20, 0o30];

export function judge(
  records,
  { settings = {}, detectors = PASSIVE_DETECTORS, dictionary = labDictionary(), suts = [] } = {},
) {
  const pipeline = new Pipeline({ dictionary, settings: parseSettings(settings), detectors, suts });
  const log = new VerdictLog();
  pipeline.verdicts.subscribe((verdict) => log.add(verdict));
  for (const record of withFrames(records)) pipeline.push(record);
  pipeline.end();
  return {
    verdicts: [...log],
    brief: brief([...log]),
    anomalies: pipeline.tally.anomalyCounts,
    doubts: pipeline.judge.doubts,
    suspects: pipeline.judge.suspects,
    missed: pipeline.judge.missed,
  };
}

/** A scripted exercise around one aircraft. Times are in seconds; units A, B and C send a PPLI every two. */
export class Scene {
  sent = [];
  marks = [];
  flights = [];

  constructor({
    latitude = 32,
    longitude = -110,
    course = 90,
    speed = 200,
    until = 130,
    transport = 'simple',
    beat = 2,
  } = {}) {
    Object.assign(this, {
      until,
      transport,
      aircraft: Fix.of(at(70), { latitude, longitude, altitude: 6000, course, speed }),
    });
    for (let time = 0; time <= until; time += beat)
      [A, B, C].forEach((unit, index) => this.send(time + 0.25 * (index + 1), unit, words('J2.2')));
  }

  /** `fate` is 'lost', 'damaged' or 'relayed'. */
  send(time, unit, bytes, fate?) {
    this.sent.push({ time, unit, bytes, fate });
    return this;
  }

  report(time, unit, tn, { north = 0, fate, type = 'J3.2', aircraft = this.aircraft, ...fields } = {}) {
    const { latitude, longitude, course, speed } = displaced(aircraft.motionAt(at(time)), north, 0);
    const values = {
      tn,
      quality: 7,
      latitude,
      longitude,
      altitude: 20000,
      course,
      speed: (speed * 3600) / 1852,
      ...fields,
    };
    return this.send(time, unit, words(type, values), fate);
  }

  request(time, unit, retained, dropped, fate?) {
    return this.send(time, unit, words('J7.2', { retained_tn: retained, dropped_tn: dropped }), fate);
  }

  drop(time, unit, tn, fate?) {
    return this.send(time, unit, words('J7.0', { tn, action: 0 }), fate);
  }

  fault(time, fault) {
    this.marks.push({ kind: 'mark', time: at(time), fault: { detail: 'scripted', ...fault } });
    return this;
  }

  /** The unit sends nothing in this time. */
  off(unit, from, until = Infinity) {
    this.sent = this.sent.filter((sent) => sent.unit !== unit || sent.time < from || sent.time > until);
    return this;
  }

  /** Tracks far from the aircraft, reported every 12 s, each report `noise` metres to one side or the other. */
  background(unit, { tracks = 6, noise = 0, fateAt = () => undefined } = {}) {
    for (let index = 0; index < tracks; index++) {
      const aircraft = Fix.of(at(70), displaced(this.aircraft.motionAt(at(70)), (unit + index * 100) * 5000, 0));
      for (let round = 0, time = 0.1 + (12 * index) / tracks; time <= this.until; round++, time += 12) {
        const north = round % 2 ? noise : -noise;
        this.report(time, unit, 0o10000 + unit * 64 + index, { aircraft, north, fate: fateAt(Math.floor(time)) });
      }
    }
    return this;
  }

  /** B reports 03000, then A reports 00500 twice beside it, the second time at 82 s. */
  dual() {
    return this.report(70, B, '03000').report(76, A, '00500', { north: 150 }).report(82, A, '00500', { north: 150 });
  }

  correlated() {
    return this.dual().request(83, B, '00500', '03000').drop(83.5, B, '03000');
  }

  /** Ground truth: an aircraft so many metres north of the scene's, which `north` may give for each time. */
  truth(id, north = 0, { from = 0, until = this.until } = {}) {
    const place = (time) =>
      displaced(this.aircraft.motionAt(time), north.call?.(null, (time - at(0)) / 1e6) ?? north, 0);
    this.flights.push({
      id,
      force: 1,
      from: at(from),
      until: at(until),
      at: (time) => ({ ...place(time), altitude: 6096 }),
    });
    return this;
  }

  get records() {
    const senders = new Map();
    const relay = wire(9999);
    const packets = this.sent
      .filter(({ time }) => time <= this.until)
      .sort((a, b) => a.time - b.time)
      .flatMap(({ time, unit, bytes, fate }) => {
        if (!senders.has(unit)) senders.set(unit, { builder: wire(10000 + unit), sequence: 65500 });
        const sender = senders.get(unit);
        const header = { sequence: sender.sequence++, node: 1, unit, words: bytes };
        const payload = this.transport === 'dis' ? encodeDisSignal(header) : encodeSimple(header);
        if (fate === 'damaged') payload[30] ^= 0x40;
        const packet = sender.builder.udp(at(time), payload);
        return fate === 'lost' ? [] : fate === 'relayed' ? [packet, relay.udp(at(time + 0.02), payload)] : [packet];
      });
    return [...entityPackets(this.flights, at(0), at(this.until)), ...packets, ...this.marks].sort(
      (a, b) => a.time - b.time,
    );
  }

  judge(options?) {
    return judge(this.records, options);
  }
}
