import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { lastValueFrom, reduce } from 'rxjs';
import { encodeSimple, labDictionary, parseType, readCaptures } from '../../dist/daemon/library.js';
import { capture } from './captures.js';
import { CACHE, freePort, getJson, jverdict, launch, median, row, scratchFolder, timed, until } from './harness.js';

/** Reports of 2,000 tracks, three words each, at a steady rate. Returns how many were sent. */
export async function flood(port, rate, seconds, eachSecond) {
  const socket = createSocket('udp4');
  socket.connect(port, '127.0.0.1');
  await once(socket, 'connect');
  const reports = Array.from({ length: 2000 }, (_, tn) => {
    return labDictionary().encode(parseType('J3.2'), {
      tn,
      quality: 7,
      latitude: 50 + (tn % 50) / 10,
      longitude: tn / 400,
      altitude: 9000,
      course: 90,
      speed: 400,
    });
  });
  const packets = Array.from({ length: 65536 }, (_, sequence) =>
    encodeSimple({ sequence, node: 1, unit: 0o20, words: reports[sequence % reports.length] }),
  );
  const timer = setInterval(eachSecond, 1000);
  let sent = 0;
  for (const start = performance.now(); performance.now() - start < seconds * 1000; await sleep(1)) {
    const due = Math.min(sent + rate / 100, ((performance.now() - start) * rate) / 1000);
    for (; sent < due; sent++) socket.send(packets[sent % packets.length]);
  }
  clearInterval(timer);
  await sleep(100);
  socket.close();
  return sent;
}

export async function startInflux() {
  const [folder, port] = [scratchFolder(), await freePort()];
  const config = `bind-address = "127.0.0.1:${await freePort()}"\nreporting-enabled = false\n[meta]\ndir = "${folder}/meta"
[data]\ndir = "${folder}/data"\nwal-dir = "${folder}/wal"\n[http]\nbind-address = "127.0.0.1:${port}"\nlog-enabled = false`;
  writeFileSync(join(folder, 'influxdb.conf'), config);
  const server = await launch(['influxd', '-config', join(folder, 'influxdb.conf')], /Listening on HTTP/);
  const count = async () =>
    (await getJson(`http://127.0.0.1:${port}/query?db=bench&q=SELECT count(words) FROM messages`)).results[0].series[0]
      .values[0][1];
  return { ...server, url: `http://127.0.0.1:${port}/bench`, count };
}

async function monitorAt(rate, seconds) {
  const [influx, port, web] = [await startInflux(), await freePort(), await freePort()];
  const daemon = await launch(
    jverdict(
      'monitor',
      '--listen',
      `udp://127.0.0.1:${port}`,
      '--run',
      scratchFolder(),
      '--influx',
      influx.url,
      '--http',
      web,
    ),
  );
  const health = () => getJson(`http://127.0.0.1:${web}/api/health`);
  const samples = [];
  const sent = await flood(port, rate, seconds, () => health().then((sample) => samples.push(sample)));
  const end = performance.now();
  await until(async () => ((await health()).lag < 0.2 ? (await sleep(500), (await health()).backlog === 0) : false));
  const [{ messages, drops }, catchUp] = [await health(), (performance.now() - end) / 1000];
  const memory = (from, to) =>
    median(
      samples.slice(samples.length * from, samples.length * to).map(({ memoryBytes }) => memoryBytes / 2 ** 20),
    ).toFixed(0);
  row(
    `monitor, store and InfluxDB: ${Math.round(sent / seconds)} packets/s for ${seconds} s`,
    `lost ${sent - messages}, of which it reported ${drops}; not in InfluxDB ${messages - (await influx.count())}`,
  );
  row(
    '',
    `lag at most ${Math.max(...samples.map(({ lag }) => lag)).toFixed(2)} s; InfluxDB level ${catchUp.toFixed(0)} s after the end`,
  );
  row('', `memory ${memory(1 / 3, 2 / 3)} MiB in the second third, ${memory(2 / 3, 1)} MiB in the last`);
  await daemon.stop();
  await influx.stop();
}

export async function monitor() {
  await monitorAt(40_000, 60);
  await monitorAt(100_000, 15);
}

/** A realistic exercise, replayed so much faster that its packets come at each of these rates. */
export async function busy() {
  const PACKETS = 500_000;
  const file = capture(PACKETS, 2000, 1, true);
  const times = await lastValueFrom(
    readCaptures([file]).pipe(reduce(([first], { time }) => [first ?? time, time], [])),
  );
  for (const rate of [20_000, 40_000]) {
    const speed = Math.round((times[1] - times[0]) / 1e6 / (PACKETS / rate));
    const web = await freePort();
    const daemon = await launch(jverdict('monitor', file, '--speed', speed, '--run', scratchFolder(), '--http', web));
    const start = performance.now();
    let [reached, lag] = [times[0], 0];
    for (; reached < times[1]; await sleep(250)) {
      reached = (await getJson(`http://127.0.0.1:${web}/api/overview`)).lastTime || times[0];
      lag = Math.max(lag, (performance.now() - start) / 1000 - (reached - times[0]) / 1e6 / speed);
    }
    row(`monitor and store, a realistic exercise at ${rate} packets/s`, `lag at most ${lag.toFixed(1)} s`);
    await daemon.stop();
  }
}

/** Two days of a realistic exercise, replayed as fast as they can be, with the console's pages being fetched. */
export async function endurance() {
  const hours = Number(process.env.HOURS ?? 48);
  const file = join(CACHE, `realistic-${hours}h.pcapng`);
  if (!existsSync(file))
    timed(
      jverdict(
        'simulate',
        'exercise',
        '--realistic',
        '--fault',
        'no-drop',
        '--loss',
        '1%',
        '--duration',
        `${hours}h`,
        '--out',
        file,
      ),
    );
  const [influx, web] = [await startInflux(), await freePort()];
  const checks = ['--requirements', 'tracks', '--requirements', 'network', '--flow', 'track-life'];
  const outputs = ['--run', scratchFolder(), '--influx', influx.url, '--http', web];
  const daemon = await launch(jverdict('monitor', file, '--speed', 'max', ...checks, ...outputs));
  const api = (path) => getJson(`http://127.0.0.1:${web}/api/${path}`);
  const memory = Array.from({ length: 8 }, () => []);
  let overview;
  for (let share = 0; share < 0.999; await sleep(1000)) {
    [overview] = await Promise.all(['overview', 'groups', 'timeline', 'tracks'].map(api));
    share = (overview.lastTime - overview.firstTime) / (hours * 3600e6);
    memory[Math.min(7, Math.floor(share * 8))].push((await api('health')).memoryBytes / 2 ** 20);
  }
  const verdicts = Object.values(overview.totals).reduce((sum, count) => sum + count);
  row(`monitor for ${hours} h: ${overview.packets} packets, ${verdicts} verdicts`, '');
  row('memory in each eighth of it', `${memory.map((some) => median(some)?.toFixed(0)).join(', ')} MiB`);
  await daemon.stop();
  await influx.stop();
}

/** Sensors replay an exercise as fast as they can; then a monitor takes it all from the stream. */
export async function sites() {
  const [SITES, PACKETS] = [3, 200_000];
  const [port, web] = [await freePort(), await freePort()];
  const url = `nats://127.0.0.1:${port}`;
  const nats = await launch(
    ['nats-server', '-js', '-a', '127.0.0.1', '-p', port, '-sd', scratchFolder()],
    /Server is ready/,
  );
  const seconds = [];
  for (let index = 0; index < SITES; index++) {
    const sensor = await launch(
      jverdict(
        'sensor',
        capture(PACKETS, 2000, index + 1),
        '--speed',
        'max',
        '--to',
        url,
        '--site',
        `site${index}`,
        '--run',
        scratchFolder(),
      ),
    );
    const start = performance.now();
    await sensor.closed;
    seconds.push((performance.now() - start) / 1000);
  }
  row('sensor: spool and publish', `${Math.round(PACKETS / median(seconds))} packets/s`);
  const daemon = await launch(jverdict('monitor', '--from', url, '--run', scratchFolder(), '--http', web));
  const start = performance.now();
  await until(async () => (await getJson(`http://127.0.0.1:${web}/api/health`)).packets === SITES * PACKETS);
  row(
    `monitor --from: merge, judge and store ${SITES} sites`,
    `${Math.round((SITES * PACKETS * 1000) / (performance.now() - start))} packets/s`,
  );
  await daemon.stop();
  await nats.stop();
}
