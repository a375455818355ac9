import { execFileSync } from 'node:child_process';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { startProcess } from '../support/cli.js';
import { scratchPath } from '../support/environment.js';
import { lacksNamespaces, twoHosts } from '../support/namespace.js';
import { workbook } from '../support/workbook.js';

test.skipIf(lacksNamespaces())(
  'the bundle runs the demo and a monitor with its console, on a host with no route',
  async () => {
    const archive = scratchPath('bundle.tgz');
    const lab = dirname(archive);
    // How small it gets is not tested.
    const env = { GZIP: '-1' };
    expect(await startProcess(process.execPath, ['daemon/commands/bundle.js', archive], { env }).done).toMatchObject({
      status: 0,
      stdout: `${archive}\n`,
    });
    execFileSync('tar', ['-xzf', archive], { cwd: lab });
    const [host] = twoHosts();
    host.ip('link delete wire');
    const jverdict = (...args) => host.run('env', ['-C', lab, './jverdict', ...args]);

    expect(await jverdict('demo').done).toMatchObject({ status: 0, stderr: expect.stringContaining('report: ') });
    const sheet = workbook({
      Fields: [
        ['message', 'word', 'field', 'start', 'bits', 'type'],
        ['J3.2', 'I', 'tn', 13, 19, 'track'],
      ],
    });
    expect((await jverdict('dictionary', sheet).done).status).toBe(0);

    const monitor = await jverdict(
      'monitor',
      '--listen',
      'udp://127.0.0.1:5602',
      '--run',
      'run',
      '--http',
      '8602',
    ).says(/\bready\b/);
    await jverdict('simulate', '--link', 'udp://127.0.0.1:5602', '--duration', '1s').done;
    const fetched = (path) =>
      host.node(`fetch('http://127.0.0.1:8602${path}').then((r) => r.text()).then(console.log)`).done;
    await expect.poll(async () => (await fetched('/api/survey')).json.units).toMatchObject([{ unit: '00020' }]);
    const [, script] = /src="([^"]+\.js)"/.exec((await fetched('/')).stdout);
    expect((await fetched(script)).stdout).toContain('/api/overview');
    expect((await monitor.stop()).status).toBe(0);
    expect((await jverdict('decode', join(lab, 'run')).done).stdout).toContain('J2.2');
  },
);
