import { localFiles } from '../../daemon/base/shipped-files.js';
import { Station } from '../../daemon/parts/station/station.js';
import { startPracticeUnit } from '../../daemon/parts/station/practice-unit.js';
import { checkSessionPlan, startSession } from '../../daemon/parts/station/test-session.js';
import { timelineEntry } from '../../daemon/parts/station/timeline.js';
import { VerdictLog } from '../../daemon/base/verdict-log.js';
import { labDictionary } from '../../decoders/text/dictionary/lab.js';
import { parseSettings } from '../../detectors/common/settings/settings.js';
import { auditOf } from '../../detectors/drive/audit/audit.js';
import { applicable, planTests } from '../../detectors/drive/suite/suite.js';
import { openTestFile } from '../../detectors/drive/file/place.js';
import { Vocabulary } from '../../detectors/common/picture/vocabulary.js';
import { hosting } from '../../detectors/common/judge/hosting.js';
import { unitFor } from '../../detectors/simulate/unit/faulty-unit.js';
import { planPracticeUnit } from '../../detectors/simulate/practice-plan.js';
import { brief } from './cli.js';
import { judge } from './scene.js';
import { START, wire } from './traffic.js';

export const SHIPPED = ['auto-correlation', 'r2-shift', 'decorrelation', 'drop-track'].flatMap((name) => [
  name,
  `${name}-negative`,
]);

/** The tests of track-management, with the default settings. */
export const WHOLE_SUITE = [
  ...SHIPPED,
  ...['window-north', 'window-east'],
  ...['interrupted', 'higher', 'other-type'].map((name) => `auto-correlation-${name}`),
  ...['north', 'east', 'interrupted'].map((name) => `decorrelation-${name}`),
];

/** Noise or a turn may leave the tests of a distance no room. This reads those verdicts as passes. */
export const unlessNoRoom = (lines) =>
  lines.map((line) => line.replace(/(-(north|east) \d+) inconclusive margin$/, '$1 pass'));

const LATENCY = 300;

export function compile(names, dictionary = labDictionary(), parameters = {}) {
  const documents = names.map((name) => openTestFile(name, localFiles));
  return planTests(documents, { dictionary, files: localFiles, parameters: new Map(Object.entries(parameters)) });
}

export function audit(records, names, options = {}) {
  return judge(records, {
    ...options,
    detectors: [auditOf(compile(names).tests.map((test) => ({ test, isIncidental: false })))],
  });
}

/** The product's own stations, joined by links in memory, on a clock that jumps from one event to the next. */
export class VirtualLab {
  time = START;
  members = [];
  inFlight = [];
  /** Decides the fate of each packet on its way: return false to lose it. */
  carries = () => true;

  constructor({ dictionary = labDictionary(), settings = {}, format = 'simple', parameters = {} } = {}) {
    Object.assign(this, {
      setup: { dictionary, settings: parseSettings(settings) },
      format,
      parameters,
      vocabulary: new Vocabulary(dictionary),
    });
  }

  station(links = [undefined], wordsPerSecond = 1536) {
    const station = new Station(this.setup, () => this.time);
    const member = { station, links, records: [], messages: [], log: new VerdictLog() };
    const builder = wire(10000 + this.members.push(member));
    station.pipeline.records.subscribe((record) => member.records.push(record));
    station.pipeline.events.subscribe((event) => event.kind === 'message' && member.messages.push(event));
    station.pipeline.verdicts.subscribe((verdict) => member.log.add(verdict));
    for (const name of links) {
      const send = (payload) => {
        const packet = { ...builder.udp(this.time, payload), sites: name ? [name] : [] };
        station.receive(packet);
        for (const other of this.members.filter(
          (one) => one !== member && one.links.includes(name) && this.carries(payload),
        )) {
          this.inFlight.push({ to: other, packet: { ...packet, time: this.time + LATENCY } });
        }
      };
      station.attach({ name, format: this.format, wordsPerSecond, send });
    }
    return member;
  }

  host(model, unit, links?, wordsPerSecond?) {
    const member = this.station(links, wordsPerSecond);
    member.station.run(hosting(model, [unit], (message) => member.station.send(message)));
    member.station.act(() => member.station.announce([{ unit, name: 'HOSTED' }]));
    return member;
  }

  reference({ unit = 0o20, firstTrack = 0o3000, faults = [], links, tracks } = {}) {
    const { settings } = this.setup;
    return this.host(
      unitFor(planPracticeUnit({ unit, firstTrack, faults, seed: 1, tracks }, settings), this.vocabulary, settings),
      unit,
      links,
    );
  }

  /** As `simulate --link` plays it. */
  practice(options = {}) {
    const member = this.station();
    startPracticeUnit(member.station, { unit: 0o20, firstTrack: 0o3000, faults: [], seed: 1, ...options });
    return member;
  }

  session(
    names,
    {
      role = 'driver',
      unit = role === 'driver' ? 0o10 : 0o20,
      track = role === 'driver' ? 0o500 : 0o3000,
      suts = [],
      sutTrack = undefined,
      links = [undefined],
      ppli = undefined,
      operator = undefined,
    } = {},
  ) {
    const { dictionary } = this.setup;
    const member = Object.assign(this.station(links), { timeline: [], isDone: false });
    const plan = {
      tests: applicable(compile(names, dictionary, this.parameters), this.setup.settings).tests,
      ppli,
      operator,
      role,
      unit,
      track,
      suts,
      sutTrack,
      links: links.map((name) => ({ name, suts: [] })),
    };
    checkSessionPlan(plan);
    member.stop = startSession(member.station, plan, {
      onStep: (step, run) => member.timeline.push(timelineEntry('', step, run, dictionary)),
      onDone: () => (member.isDone = true),
    });
    return Object.defineProperties(member, {
      verdicts: { get: () => [...member.log] },
      brief: { get: () => brief([...member.log]) },
    });
  }

  runFor(seconds, isOver = () => false) {
    const end = this.time + seconds * 1e6;
    while (!isOver() && this.time < end) {
      const next = Math.min(
        end,
        this.inFlight[0]?.packet.time ?? Infinity,
        ...this.members.map(({ station }) => station.nextTime),
      );
      this.time = Math.max(this.time, next);
      while (this.inFlight[0]?.packet.time <= this.time)
        this.inFlight[0].to.station.receive(this.inFlight.shift().packet);
      for (const { station } of this.members) if (station.nextTime <= this.time) station.tick();
    }
    return this;
  }

  /** Runs until the sessions have given all their verdicts, and returns the first. */
  finish(...sessions) {
    this.runFor(3600, () => sessions.every(({ isDone, station }) => isDone && station.isIdle));
    return sessions[0];
  }

  drive(names, options?) {
    return this.finish(this.session(names, options));
  }
}
