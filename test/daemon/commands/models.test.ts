import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { describe, expect, onTestFinished, test } from 'vitest';
import { OutsideModel } from '../../../daemon/parts/simulators/outside-model.js';
import { LocalModel } from '../../../daemon/parts/simulators/simulated.js';
import { playSession } from '../../../daemon/parts/station/play-session.js';
import { VirtualStation } from '../../../daemon/parts/station/virtual-station.js';
import { labDictionary } from '../../../decoders/text/dictionary/lab.js';
import { formatWords } from '../../../decoders/wire/jseries/words.js';
import { Vocabulary } from '../../../detectors/common/picture/vocabulary.js';
import { planPracticeUnit } from '../../../detectors/simulate/practice-plan.js';
import { unitFor } from '../../../detectors/simulate/unit/faulty-unit.js';
import { parseSettings } from '../../../detectors/common/settings/settings.js';
import { brief, freePort, jverdict, ready, startProcess } from '../../support/cli.js';
import { ROOT, scratchPath } from '../../support/environment.js';
import { START } from '../../support/traffic.js';
import { compile, WHOLE_SUITE } from '../../support/virtual-lab.js';
import { checked, printed } from '../monitor-helpers.js';
import { DRIVER } from './link-helpers.js';

const setup = { dictionary: labDictionary(), settings: parseSettings() };

async function offered(...args) {
  const port = await freePort();
  await ready(['simulate', ...args, '--link', `devs-listen://127.0.0.1:${port}`]);
  return { port, link: ['--link', `devs://127.0.0.1:${port}`] };
}

/** A model that gives whatever `answer` returns: an object, a raw line, or nothing. */
async function scripted(answer) {
  const server = createServer((socket) => {
    socket.setNoDelay().on('error', () => socket.destroy());
    createInterface(socket)
      .on('error', () => socket.destroy())
      .on('line', (line) => {
        const reply = answer(JSON.parse(line), socket);
        if (reply) socket.write(`${typeof reply === 'string' ? reply : JSON.stringify(reply)}\n`);
      });
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  return server.address().port;
}

function outside(port, patience = 30e6) {
  return () =>
    OutsideModel.connect({ url: 'devs://model', endpoint: { address: '127.0.0.1', port }, patience }, setup.dictionary);
}

/** Drives the suite against a model, and gives every message and verdict. */
async function traceOf(connectModel, trace = []) {
  const station = new VirtualStation(setup, [{ format: 'simple', wordsPerSecond: 1536, connect: connectModel }], START);
  station.pipeline.events.subscribe(
    (event) => event.kind === 'message' && trace.push(`${event.time} ${event.unit} ${formatWords(event)}`),
  );
  station.pipeline.verdicts.subscribe((verdict) => trace.push(...brief([verdict])));
  const plan = {
    tests: compile(WHOLE_SUITE).tests,
    role: 'driver',
    unit: 0o10,
    track: 0o500,
    suts: [],
    links: [{ suts: [] }],
  };
  await station
    .open()
    .then(() => playSession(station, plan, setup, () => undefined, new Promise(() => undefined)))
    .finally(() => station.close());
  return trace;
}

describe('a model in another process', () => {
  test('passes the suite, or shows its fault, with the usual run folder and evidence', async () => {
    const [sound, faulty, run, evidence] = [
      await offered(),
      await offered('--fault', 'never-shifts'),
      scratchPath('run'),
      scratchPath('evidence'),
    ];
    const [passed, failed] = await Promise.all([
      jverdict(['drive', 'track-management', ...sound.link, ...DRIVER, '--run', run]),
      jverdict(['drive', 'r2-shift', ...faulty.link, ...DRIVER, '--evidence', evidence]),
    ]);
    expect([passed.status, brief(passed.json.verdicts), passed.json.anomalies]).toEqual([
      0,
      WHOLE_SUITE.map((name) => `${name} 00020 pass`),
      {},
    ]);
    const audited = (await checked(run, '--test', 'track-management', '--sut', '00020')).verdicts;
    expect(brief(audited.filter(({ unit }) => unit === '00020'))).toEqual(brief(passed.json.verdicts));
    expect([failed.status, brief(failed.json.verdicts)]).toEqual([1, ['r2-shift 00020 fail no-shift']]);
    expect(brief((await checked(join(evidence, 'verdict-1-00020-r2-shift-no-shift.pcapng'))).verdicts)).toEqual(
      brief(failed.json.verdicts),
    );
  });

  test('a reference unit gives the same trace in this process and across the socket', async () => {
    const plan = planPracticeUnit(
      { unit: 0o20, firstTrack: 0o3000, faults: [], seed: 7, isRealistic: true },
      setup.settings,
    );
    const here = await traceOf(() => new LocalModel(unitFor(plan, new Vocabulary(setup.dictionary), setup.settings)));
    expect(here.length).toBeGreaterThan(300);
    expect(await traceOf(outside((await offered('--realistic', '--seed', '7')).port))).toEqual(here);
  });

  test("the manual's model in Python passes the tests of correlation", async () => {
    const [port, file] = [await freePort(), 'docs/examples/model.py'];
    expect(readFileSync(join(ROOT, 'docs/models.md'), 'utf8')).toContain(readFileSync(join(ROOT, file), 'utf8'));
    startProcess('python3', [file, port]);
    const tests = ['auto-correlation', 'auto-correlation-negative'];
    const { json } = await jverdict([
      'drive',
      ...tests,
      '--link',
      `devs://127.0.0.1:${port}`,
      ...DRIVER,
      '--model-timeout',
      '60s',
    ]);
    expect(brief(json.verdicts)).toEqual(tests.map((name) => `${name} 00020 pass`));
  });

  test('joins an exercise, hears the others, and takes the place of the reference unit with its number', async () => {
    const heard = new Set();
    const listener = await scripted((request) => {
      for (const { unit } of request.in ?? []) heard.add(unit);
      return { next: null };
    });
    const [{ link }, out] = [await offered('--tracks', '3', '--track', '07000'), scratchPath('exercise.pcapng')];
    await jverdict([
      'simulate',
      'exercise',
      '--duration',
      '1min',
      ...link,
      '--link',
      `devs://127.0.0.1:${listener}`,
      '--out',
      out,
    ]);
    expect([...heard].sort()).toEqual(['00010', '00020', '00030', '00040']);
    const reports = printed(
      await jverdict(['decode', out, '--format', 'ndjson', '--filter', 'unit == 00020 and type == J3.2']),
    );
    expect(new Set(reports.map(({ fields }) => fields.tn))).toEqual(new Set(['07000', '07001', '07002']));
  });

  const report = {
    unit: '00020',
    type: 'J3.2',
    fields: { tn: '03000', quality: 7, latitude: 55, longitude: 3, course: 0, speed: 0 },
  };
  const sound = ({ op, time }) => (op === 'output' ? { out: [report] } : { next: time - (time % 1e6) + 1e6 });
  /** Goes wrong once it has been given its second input, when an answer is owed. */
  const goingWrong = (how) => {
    let inputs = 0;
    return (request, socket) => ((inputs += request.in?.length ?? 0) >= 2 ? how(request, socket) : sound(request));
  };
  const sending = (message) => (request) => (request.op === 'output' ? { out: [message] } : sound(request));
  test.each([
    ['hangs', () => undefined, /"transition" at time \d+: no answer within 2 s/],
    ['disconnects', (_, socket) => void socket.destroy(), /closed the connection|connection was lost/],
    ['goes back in time', () => ({ next: 5 }), /"next" is 5, which goes back in time/],
    ['never lets time advance', ({ time }) => ({ next: time, out: [] }), /not let time advance/],
    ['sends no JSON', () => 'Traceback', /not JSON: Traceback/],
    ['reports an error', () => ({ error: 'boom' }), /reports the error "boom"/],
    ['forgets next', () => ({}), /"next" is missing/],
    ['counts in seconds', ({ time }) => ({ next: time + 0.5 }), /whole number of microseconds/],
    ['misnames a field', sending({ ...report, fields: { qualty: 1 } }), /message 1 of "out": .*did you mean "quality"/],
    ['overflows a field', sending({ ...report, fields: { quality: 99 } }), /message 1 of "out": .*quality/],
    ['leaves out the fields', sending({ ...report, fields: undefined }), /"fields" is missing/],
    ['gives a track as a number', sending({ ...report, fields: { tn: 3000 } }), /"tn" is 3000, and must be text/],
    ['gives a unit as a number', sending({ ...report, unit: 20 }), /"unit" is 20, and must be text/],
  ])('that %s gives an error, and no fail', async (what, how, message) => {
    const [trace, patience] = [[], what === 'hangs' ? 2e6 : undefined];
    await expect(traceOf(outside(await scripted(goingWrong(how)), patience), trace)).rejects.toThrow(message);
    expect(trace.filter((line) => / (fail|pass)/.test(line))).toEqual([]);
  });

  test('that is not there exits 2', async () => {
    const link = ['--link', `devs://127.0.0.1:${await freePort()}`];
    expect(await jverdict(['drive', 'r2-shift', ...link, ...DRIVER, '--model-timeout', '200ms'])).toMatchObject({
      status: 2,
      stdout: '',
      stderr: expect.stringContaining('no model could be reached'),
    });
  });

  test('our own refuses what a coordinator gets wrong, and goes on', async () => {
    const socket = connect((await offered()).port, '127.0.0.1');
    const requests = [
      [{ op: 'output', time: 0 }, { error: '"initialize" must come first' }],
      [{ op: 'initialize', time: 0 }, { next: 0 }],
      [{ op: 'transition', time: 9, in: [] }, { error: 'the time is 9, but the next event is at 0' }],
      [{ op: 'dance' }, { error: expect.stringContaining('unknown op') }],
      [{ op: 'transition', time: 0, in: [{ unit: '00010', type: 'J12.6', fields: {} }] }, { next: 0 }],
      [
        { op: 'output', time: 0 },
        { out: expect.arrayContaining([expect.objectContaining({ unit: '00020', type: 'J2.2' })]) },
      ],
      [{ op: 'finalize' }, {}],
    ];
    socket.end(requests.map(([request]) => `${JSON.stringify(request)}\n`).join(''));
    const replies = Buffer.concat(await socket.toArray())
      .toString()
      .trim()
      .split('\n');
    expect(replies.map((line) => JSON.parse(line))).toEqual(requests.map(([, reply]) => reply));
  });
});
