import { once } from 'node:events';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { lastValueFrom } from 'rxjs';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { Federate } from '../../../daemon/library.js';
import { encodeFrame, encodeNumbers, FRAME, NO_NUMBER } from '../../../decoders/wire/hla/frames.js';
import { freePort, startProcess, until } from '../../support/cli.js';
import { lacks, ROOT } from '../../support/environment.js';
import { startRti } from '../../support/rti.js';
import { certificate } from '../../support/servers.js';

const fom = [join(ROOT, 'docs/examples/weather.xml')];

async function pair(rti, more = {}) {
  const [one, other] = [
    await Federate.join(rti.url(), { name: 'one', fom }),
    await Federate.join(rti.url(), { name: 'other', fom, ...more }),
  ];
  const heard = [];
  other.events.subscribe({ next: (event) => heard.push(event), error: (error) => heard.push(error) });
  onTestFinished(() => Promise.allSettled([one.resign(), other.resign()]));
  await Promise.all([one.publish('Warning'), one.publish('Airfield'), other.subscribe('Warning')]);
  return { one, other, heard };
}

test("the manual's example runs, and leaves no federation behind", async () => {
  const rti = await startRti();
  const { stdout, stderr, status } = await startProcess(process.execPath, [
    'docs/examples/weather.mjs',
    rti.url('weather'),
  ]).done;
  expect([stdout, stderr, status, rti.services.federations.size, rti.sessions.size]).toEqual([
    '41 knots at EHLW\n',
    '',
    0,
    0,
    0,
  ]);
});

test('a late subscriber gets an object whole, and then its removal', async () => {
  const { one, other, heard } = await pair(await startRti());
  const airfield = await one.register('Airfield', 'north');
  await airfield.update({ Code: 'N' });
  await airfield.update({ Wind: { From: 1, Knots: 2 } });
  await expect(one.register('Airfield', 'north')).rejects.toThrow('the object name "north" is in use');
  await expect(airfield.update({ Wind: { From: 1 } })).rejects.toThrow(
    'HLAobjectRoot.Airfield: Wind: Knots is missing',
  );
  await other.subscribe('Airfield');
  await until(() => heard.length === 1);
  await one.resign();
  await until(() => heard.length === 2);
  expect(heard).toMatchObject([
    { name: 'north', values: { Code: 'N', Wind: { From: 1, Knots: 2 } } },
    { kind: 'removed', name: 'north' },
  ]);
});

test('broken connections lose nothing and double nothing, whether a call, a reply or a callback is on its way', async () => {
  const rti = await startRti();
  const { one, heard } = await pair(rti);
  let count = 0;
  rti.intercept = ({ call }, session) => {
    if (call !== 'sendInteraction' || ++count % 1500 > 0) return false;
    (count === 4500 ? rti.sessionOf('other') : session).socket.destroy();
    return count === 1500;
  };
  const texts = Array.from({ length: 5000 }, (_, index) => String(index));
  await Promise.all(texts.map((Text) => one.send('Warning', { Text })));
  await until(() => heard.length >= texts.length);
  expect(heard.map(({ values }) => values.Text)).toEqual(texts);
});

test('a session that cannot be resumed fails its stream and its calls', async () => {
  const rti = await startRti();
  const { other } = await pair(rti);
  rti.forget('other');
  await expect(lastValueFrom(other.events)).rejects.toThrow(
    'the RTI refused to resume the session: it no longer knows it',
  );
  await expect(other.publish('Warning')).rejects.toThrow('refused to resume');
});

test('a point waits only for those who asked it to, and time goes from message to message', async () => {
  const rti = await startRti();
  const { one, other, heard } = await pair(rti, { syncPoints: ['Go'] });
  await one.synchronise('Other', { register: true });
  await Promise.all([one.manageTime(0.5), other.manageTime(0.5)]);
  const passed = one.synchronise('Go', { register: true });
  await until(() => rti.federation().points.get('Go')?.size === 1);
  await Promise.all([passed, other.synchronise('Go')]);
  await one.send('Warning', { Text: 'soon' });
  const advanced = one.advance(10);
  expect([await other.advance(10, { toNextMessage: true }), heard.map(({ time }) => time)]).toEqual([0.5, [0.5]]);
  expect(await Promise.all([advanced, other.advance(10)])).toEqual([10, 10]);
});

test('a federation is destroyed only by the federate that made it', async () => {
  const rti = await startRti();
  const { one, other } = await pair(rti);
  await one.resign();
  await other.resign();
  expect([rti.federation().members.size, rti.callsOf('other').slice(-2)]).toEqual([
    0,
    ['resignFederationExecution', 'disconnect'],
  ]);
});

test.skipIf(lacks('openssl'))('TLS and a password come from the environment', async () => {
  const tls = certificate();
  const rti = await startRti({ tls, password: 'sésame' });
  onTestFinished(() => vi.unstubAllEnvs());
  await expect(Federate.join(rti.url(), { fom })).rejects.toThrow(/certificate; .*HLA_CA/);
  vi.stubEnv('HLA_CA', tls.cert);
  await expect(Federate.join(rti.url(), { fom })).rejects.toMatchObject({ exception: 'Unauthorized' });
  vi.stubEnv('HLA_PASSWORD', 'sésame');
  await (await Federate.join(rti.url(), { fom })).resign();
  expect(rti.services.federations.size).toBe(0);
});

describe('a server that talks nonsense', () => {
  const frame = (type, payload, more = {}) =>
    encodeFrame({ sequence: 1, session: 7n, lastReceived: NO_NUMBER, type, payload, ...more });
  const welcome = frame(FRAME.sessionStatus, encodeNumbers(0), { sequence: 0 });
  const reply = (...bytes) => Buffer.concat([encodeNumbers(1), Buffer.from(bytes)]);

  test.each([
    [[Buffer.from('HTTP/1.1 400 Bad Request\r\n\r\n')], 'a frame claims to have 1213486160 bytes'],
    [[frame(FRAME.sessionStatus, encodeNumbers(1))], 'it does not speak version 1'],
    [[frame(FRAME.sessionStatus, Buffer.alloc(0))], 'a frame of type 2 is too short'],
    [[welcome, frame(FRAME.call, reply())], 'the type 20, which an RTI does not send'],
    [[welcome, frame(FRAME.callReply, reply(0x12, 0), { session: 8n })], 'another session'],
    [[welcome, frame(FRAME.callReply, reply(0x12, 0), { sequence: NO_NUMBER })], 'out of order'],
    [[welcome, frame(FRAME.callReply, reply(0x12, 99))], 'not valid protobuf'],
    [[welcome, frame(FRAME.callReply, reply(0x32, 0))], 'the reply to connect is one to disconnect'],
  ])('gets a clear error, case %#', async (answers, cause) => {
    const server = createServer((socket) =>
      socket.on('error', () => undefined).on('data', () => socket.write(answers.shift() ?? '')),
    );
    await once(server.listen(0, '127.0.0.1'), 'listening');
    onTestFinished(() => void server.close());
    await expect(Federate.join(`hla://127.0.0.1:${server.address().port}/lab`, { fom })).rejects.toThrow(cause);
  });

  test('and so does one that is not there', async () => {
    await expect(Federate.join(`hla://127.0.0.1:${await freePort()}/lab`, { fom })).rejects.toThrow(
      'nothing listens there',
    );
  });
});
