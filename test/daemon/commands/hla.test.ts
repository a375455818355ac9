import { execFileSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { Federate } from '../../../daemon/library.js';
import { attributesOf, ReflectedAircraft } from '../../../daemon/parts/hla/aircraft.js';
import { readSignal } from '../../../daemon/parts/hla/signals.js';
import { headerWord } from '../../../decoders/wire/dis/signal.js';
import { contentsOf } from '../../../decoders/wire/traffic/payload.js';
import { brief, jverdict, ready, start, until } from '../../support/cli.js';
import { lacks, ROOT, scratchPath } from '../../support/environment.js';
import { link16Module } from '../../support/fom.js';
import { startRti } from '../../support/rti.js';
import { at, words } from '../../support/traffic.js';
import { checked, essence, printed } from '../monitor-helpers.js';
import { DRIVER, TIMES } from './link-helpers.js';
import { Refusal } from '../../support/rti-services.js';

const SIGNAL = 'JTIDSMessageRadioSignal';
const QUICK = [...TIMES, '--param', 'update=2.5s', '--param', 'gap=800ms'];
const decoded = async (run) =>
  printed(await jverdict(['decode', run, '--format', 'ndjson'])).filter(({ type }) => type);

/** A federation, and a federate in it that sends whatever bytes it is given. */
async function federation(fom = link16Module()) {
  const rti = await startRti();
  const peer = await Federate.join(rti.url(), { name: 'peer', fom: [fom] });
  onTestFinished(() => peer.resign().catch(() => undefined));
  await peer.publish(SIGNAL);
  const send = (tn, more = {}) =>
    peer.send(SIGNAL, { JTIDSHeader: headerWord(0o20, 0), TADILJMessage: words('J3.2', { tn }), ...more });
  const monitor = (run, ...more) =>
    ready(['monitor', '--listen', rti.url(), '--federate', 'monitor', '--run', run, '--format', 'ndjson', ...more]);
  return { rti, peer, send, monitor, link: ['--link', rti.url()] };
}

describe('by the clock', () => {
  test('a driver finds a fault; a monitor that only subscribes sees the same, and its run opens as DIS', async () => {
    const { rti, link, monitor } = await federation();
    const run = scratchPath('run');
    const [watching, unit] = await Promise.all([
      monitor(run, ...TIMES),
      ready(['simulate', ...link, ...TIMES, '--fault', 'never-shifts']),
    ]);
    const { json, status } = await jverdict(['drive', 'auto-correlation', 'r2-shift', ...link, ...DRIVER, ...QUICK]);
    expect([brief(json.verdicts), json.anomalies, status]).toEqual([
      ['auto-correlation 00020 pass', 'r2-shift 00020 fail no-shift'],
      {},
      1,
    ]);
    await Promise.all([watching.stop(), unit.stop()]);
    expect([...rti.federation().members].map(({ name }) => name)).toEqual(['peer']);
    expect(
      rti.callsOf('monitor').filter((call) => /^(publish|send|register|create|destroy|enable)/.test(call)),
    ).toEqual([]);

    const [again, messages] = await Promise.all([checked(run, ...TIMES), decoded(run)]);
    expect(essence(again.verdicts)).toEqual(
      essence([...new Map(printed(watching).map((one) => [one.id, one])).values()]),
    );
    expect(new Set(messages.map(({ transport, unit: from }) => `${transport} ${from}`))).toEqual(
      new Set(['hla 00010', 'hla 00020']),
    );
    if (lacks('tshark')) return;
    const file = join(
      run,
      readdirSync(run).find((name) => name.endsWith('.pcapng')),
    );
    const shown = execFileSync('tshark', ['-r', file, '-Y', 'dis.radio.tdl_type == 100 && !_ws.malformed'], {
      encoding: 'utf8',
      stdio: 'pipe',
    });
    expect(shown.trim().split('\n')).toHaveLength(messages.length);
  });

  test('what cannot be read, a broken connection and a lost session are counted, and the monitor goes on', async () => {
    const { rti, send, monitor } = await federation();
    const run = scratchPath('run');
    const watching = await monitor(run);
    const { id } = rti.sessionOf('monitor');
    await send(1, { TADILJMessage: Buffer.alloc(7) });
    await send(2, { NPGNumber: Buffer.alloc(3) });
    await send(3, { TimeSlotID: Buffer.alloc(1) });
    rti.sessionOf('monitor').socket.destroy();
    await send(4);
    await watching.says(/down or held up/);
    await send(5);
    await until(() => rti.sessionOf('monitor').unanswered === 0);
    rti.forget('monitor');
    await watching.says(/joined hla[^]*joined hla/);
    await send(6);
    await until(() => rti.sessionOf('monitor').unanswered === 0);
    await watching.stop();
    const [{ anomalies, verdicts }, messages] = await Promise.all([checked(run), decoded(run)]);
    expect([messages.map(({ fields }) => fields.tn), verdicts]).toEqual([['00003', '00004', '00005', '00006'], []]);
    expect(anomalies).toMatchObject({ 'hla.message': 2, 'hla.value': 1, 'capture.interrupted': expect.any(Number) });
    for (const secret of [id.toString(), id.toString(16)]) expect(watching.stderr).not.toContain(secret);
  });

  test('a driver that is cut off while the answer comes fails nobody', async () => {
    const { rti, link } = await federation();
    await ready(['simulate', ...link, ...TIMES]);
    let sent = 0;
    rti.intercept = ({ call, values }, { federate, socket }) => {
      const isReport = call === 'sendInteraction' && values.entries.some(({ value }) => value?.length >= 20);
      if (federate.name !== 'driver' || !isReport || ++sent !== 2) return false;
      rti.isRefusing = true;
      setTimeout(() => (rti.isRefusing = false), 4000);
      return Boolean(socket.destroy());
    };
    const { json } = await jverdict([
      'drive',
      'auto-correlation',
      ...link,
      '--federate',
      'driver',
      ...DRIVER,
      ...QUICK,
    ]);
    expect([json.verdicts.map(({ verdict }) => verdict), json.anomalies['capture.interrupted']]).toEqual([
      ['inconclusive'],
      1,
    ]);
  });

  test('nothing is sent before our synchronisation point, and no other waits for us', async () => {
    const { rti, peer, link } = await federation(link16Module('Moved'));
    const fom = ['--fom', link16Module('Moved')];
    const sender = await ready([
      'send',
      'J3.2 tn=00500',
      ...link,
      ...fom,
      '--unit',
      '00010',
      '--federate',
      'we',
      '--sync-point',
      'Go',
    ]);
    await peer.synchronise('Other', { register: true });
    expect(rti.callsOf('we')).not.toContain('sendInteraction');
    await peer.synchronise('Go', { register: true });
    expect([(await sender.done).status, rti.callsOf('we')]).toEqual([
      0,
      expect.arrayContaining(['sendInteraction', 'resignFederationExecution']),
    ]);
  });

  test('a path to the RTI that lags is noticed while others keep talking', async () => {
    const { rti, send } = await federation();
    const we = await Federate.join(rti.url(), { name: 'we', fom: [link16Module()] });
    await we.subscribe(SIGNAL);
    const { socket } = rti.sessionOf('we');
    socket.pause();
    await until(async () => (await send(1)) ?? we.session.behindSince !== undefined, 20_000);
    socket.resume();
    await until(() => we.session.behindSince === undefined);
    await expect(we.resign()).resolves.toBeUndefined();
  });

  test('a message that the RTI refuses is no success', async () => {
    const { rti, link } = await federation();
    rti.services.sendInteraction = () => {
      throw new Refusal('SaveInProgress');
    };
    const { status, stderr } = await jverdict(['send', 'J3.2 tn=00500', '--unit', '00010', ...link]);
    expect([status, stderr]).toEqual([2, expect.stringMatching(/SaveInProgress.*did not reach the other end/s)]);
  });

  test('the wait for a synchronisation point is loss, and goes on after joining again', async () => {
    const { rti, peer, monitor } = await federation();
    const watching = await monitor(scratchPath('run'), '--sync-point', 'Go');
    rti.forget('monitor');
    await watching.says(/joined.*joined/s);
    await peer.synchronise('Go', { register: true });
    await watching.says(/has passed \\?"Go/);
    expect((await watching.stop()).stderr).toMatch(/"anomalies":\{"capture.interrupted"/);
  });

  test('a closed terminal, and a time that is never granted, leave no federate behind', async () => {
    const { rti, link } = await federation();
    const unit = await ready(['simulate', ...link]);
    rti.intercept = ({ call }) => call === 'enableTimeConstrained';
    const sender = start(['send', 'J3.2 tn=00500', '--unit', '00010', ...link, '--federate', 'we', '--hla-time']);
    await until(() => rti.callsOf('we').includes('enableTimeRegulation'));
    await Promise.all([unit.stop('SIGHUP'), sender.stop()]);
    await until(() => rti.federation().members.size === 1);
    expect(sender.stderr).toMatch(/interrupted while waiting/);
  });

  test('each obstacle is named, and leaves nothing behind', async () => {
    const { rti, link } = await federation();
    const [send, weather] = [['send', 'J3.2 tn=00500', '--unit', '00010'], join(ROOT, 'docs/examples/weather.xml')];
    const cases = [
      [[...send, '--link', rti.url('nowhere')], /there is no federation "nowhere"/],
      [['monitor', '--run', scratchPath(), '--listen', rti.url('weather'), '--fom', weather], /has no Link 16 class/],
      [[...send, ...link, '--federate', 'peer'], /the federate name "peer" is in use/],
      [
        [...send, ...link, '--sync-point', 'Never', '--set', 'start_timeout=200ms'],
        /has not passed the synchronisation point "Never"/,
      ],
      [[...send, '--link', 'udp://127.0.0.1:9', '--hla-time'], /--hla-time is for hla:/],
    ];
    const results = await Promise.all(cases.map(([args]) => jverdict(args)));
    expect(results.map(({ status, stderr }) => [status, stderr])).toEqual(
      cases.map(([, cause]) => [2, expect.stringMatching(cause)]),
    );
    await expect.poll(() => [[...rti.services.federations.keys()], rti.sessions.size]).toEqual([['lab'], 1]);
  });
});

describe('on logical time', () => {
  test('tests run at their real limits, and a monitor audits them alike', async () => {
    const { link, monitor } = await federation();
    const [run, timed] = [scratchPath('run'), [...link, '--hla-time']];
    const watching = await monitor(run, '--hla-time');
    const unit = await ready(['simulate', ...timed, '--fault', 'never-shifts']);
    const tests = ['auto-correlation', 'r2-shift', 'decorrelation'];
    const { json } = await jverdict(['drive', ...tests, ...timed, ...DRIVER]);
    const expected = ['auto-correlation 00020 pass', 'r2-shift 00020 fail no-shift', 'decorrelation 00020 pass'];
    expect([brief(json.verdicts), json.anomalies]).toEqual([expected, {}]);
    expect((await Promise.all([watching.stop(), unit.stop()])).map(({ status }) => status)).toEqual([0, 0]);
    const audit = await checked(run, ...tests.flatMap((name) => ['--test', name]));
    expect(
      brief(audit.verdicts.filter(({ source, unit: judged }) => source === 'audit' && judged === '00020')),
    ).toEqual(expected);
  });

  test('aircraft are ground truth', async () => {
    const { link, monitor } = await federation();
    const run = scratchPath('run');
    const watching = await monitor(run, '--hla-time');
    await jverdict([
      'simulate',
      'exercise',
      '--realistic',
      '--truth',
      '--tracks',
      8,
      '--duration',
      '150s',
      '--offset',
      '400m,0',
      ...link,
      '--hla-time',
    ]);
    await watching.stop();
    const { units, picture } = (await jverdict(['score', run, '--format', 'json'])).json;
    expect(picture.spuriousness).toBeLessThan(0.05);
    expect(Math.abs(units.find(({ unit }) => unit === '00020').bias.north - 400)).toBeLessThan(40);
  });

  test('a federation that stands still does not keep us from resigning', async () => {
    const { rti, peer, link } = await federation();
    await peer.manageTime(1);
    const driver = start(['drive', 'auto-correlation', ...link, '--hla-time', '--federate', 'driver', ...DRIVER]);
    await until(() => rti.sessionOf('driver')?.federate.request?.time > 0.9);
    expect([(await driver.stop()).status, rti.federation().members.size]).toEqual([3, 1]);
  });
});

test('the 2006 edition is swapped back, unless its end is missing', () => {
  const stream = Buffer.concat([headerWord(0o20, 0), words('J7.0', { tn: 5 })]);
  const read = (bytes) =>
    readSignal(
      {
        values: { SISOSTD002Version: 0, JTIDSHeader: bytes.subarray(0, 6), TADILJMessage: bytes.subarray(6) },
        unreadable: {},
      },
      0,
    );
  const [message] = contentsOf(read(Buffer.from(stream).swap32()).pdu).messages;
  expect([message.unit, message.bytes.subarray(message.start, message.start + 10)]).toEqual([0o20, stream.subarray(6)]);
  expect(read(Buffer.alloc(26)).fault.name).toBe('hla.message');
});

test('an aircraft that is not updated flies on until it is removed', () => {
  const states = [];
  const aircraft = new ReflectedAircraft((state) => states.push(state));
  const still = [0, 0, 0];
  const description = {
    kind: 1,
    domain: 2,
    force: 1,
    algorithm: 2,
    marking: 'ONE',
    acceleration: still,
    rotation: still,
  };
  const values = attributesOf({
    site: 1,
    application: 2,
    entity: 3,
    position: [7e6, 0, 0],
    velocity: [0, 100, 0],
    orientation: still,
    appearance: 0,
    description,
  });
  aircraft.take(
    { kind: 'object', name: 'a', values, updated: ['Spatial'], unreadable: {}, tag: Buffer.alloc(0) },
    at(0),
    false,
  );
  for (const second of [1, 5, 30]) aircraft.beat(at(second));
  aircraft.take({ kind: 'removed', name: 'a' }, at(31), false);
  aircraft.beat(at(60));
  expect(
    states.map(({ position, appearance, description: { marking } }) => [marking, position[1], appearance > 0]),
  ).toEqual([
    ['ONE', 0, false],
    ['ONE', 500, false],
    ['ONE', 3000, false],
    ['ONE', 3100, true],
  ]);
});
