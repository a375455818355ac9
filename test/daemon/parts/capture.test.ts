import { describe, expect, test } from 'vitest';
import { BIN, brief, startProcess } from '../../support/cli.js';
import { lacks, scratchPath } from '../../support/environment.js';
import { QUICK } from '../../support/exercise.js';
import { lacksNamespaces, twoHosts } from '../../support/namespace.js';
import { checked, printed, essence } from '../monitor-helpers.js';

describe.skipIf(lacksNamespaces() || lacks('dumpcap', 'tcpdump'))('capture on an interface', () => {
  test.each(['cap', 'dumpcap', 'tcpdump'])(
    '%s judges an exercise as check does, and resumes after the interface was down',
    async (tool) => {
      const [[here, there], run] = [twoHosts(), scratchPath('run')];
      const monitor = await here
        .start([
          'monitor',
          '--interface',
          'wire',
          '--bpf',
          'udp port 5602',
          '--capture',
          tool,
          '--run',
          run,
          '--format',
          'ndjson',
          ...QUICK,
        ])
        .says(/"ready"/);
      const play = (...args) =>
        there.start(['simulate', ...args, '--link', `udp://${here.address}:5602`, ...QUICK]).done;
      await play('r2-shift', '--fault', 'quality-margin');
      await expect
        .poll(() => brief(printed(monitor)))
        .toEqual(['auto-correlation 00020 pass', 'r2-shift 00020 fail quality-margin', 'r2-shift 00020 pass']);

      here.ip('link set wire down');
      await monitor.says(/has stopped/);
      here.ip('link set wire up');
      await monitor.says(/has resumed/);
      await play('drop-track', '--seed', '2', '--unit', '10', '--duration', '4s');
      expect((await monitor.stop()).status).toBe(0);
      expect(brief(printed(monitor)).at(-1)).toBe('drop-track 00010 pass');
      const replay = await checked(run);
      // The second simulator may start so soon that its first messages repeat the last ones of the first.
      expect([essence(replay.verdicts), { ...replay.anomalies, 'copy.repeat': undefined }]).toEqual([
        essence(printed(monitor)),
        { 'capture.interrupted': 1 },
      ]);
    },
  );

  test('without permission, or with a bad filter, it says what to do', async () => {
    const monitor = [BIN, 'monitor', '--interface', 'lo', '--run', scratchPath('run')];
    const isolated = (...args) =>
      startProcess('unshare', ['--net', 'sh', '-c', 'ip link set lo up && exec "$@"', 'sh', ...args]).done;
    expect(await isolated('setpriv', '--bounding-set=-net_raw', process.execPath, ...monitor)).toMatchObject({
      status: 2,
      stderr: expect.stringMatching(/setcap cap_net_raw.*the interfaces here are/),
    });
    expect(await isolated(process.execPath, ...monitor, '--bpf', 'prot 5')).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('syntax error'),
    });
  });
});
