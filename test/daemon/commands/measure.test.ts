import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { freePort, jverdict, ready } from '../../support/cli.js';
import { scratchPath } from '../../support/environment.js';

const OTHER = ['window=2300m', 'response=10s', 'quality_margin=3', 'decorrelation_factor=2'].flatMap((one) => [
  '--set',
  one,
]);
const holds = ({ low, high }, value, within) => low <= value && value <= high && high / low <= within;

async function practiceUnit(...args) {
  const port = await freePort();
  await ready(['simulate', ...args, '--link', `devs-listen://127.0.0.1:${port}`]);
  return ['--link', `devs://127.0.0.1:${port}`, '--unit', '00010'];
}

describe('measure', () => {
  test('finds the limits of a practice unit by trying it, and again from the recording of that', async () => {
    const folder = scratchPath('trials');
    const link = await practiceUnit(...OTHER);
    const tried = await jverdict(['measure', ...link, '--track', '00500', '--run', folder, '--format', 'json']);
    const recorded = await jverdict(['measure', folder, '--sut', '00020', '--format', 'json']);
    for (const [{ status, json }, within] of [
      [tried, 1.05],
      [recorded, 1.08],
    ]) {
      const [unit] = json.units;
      expect([status, holds(unit.window, 2300, within), holds(unit.decorrelation_distance, 4600, within)]).toEqual([
        0,
        true,
        true,
      ]);
      expect(unit).toMatchObject({
        quality_margin: { low: 3, high: 3 },
        response: { median: 0.5 },
        update: { high: 4 },
      });
    }
    const { lines } = await jverdict(['decode', folder, '--filter', 'unit == 00010 and track == 00500']);
    expect(lines.at(-1)).toContain('J7.0');
  });

  test("says what it could not try with a number above the unit's, and exits 3", async () => {
    const { status, json, stderr } = await jverdict([
      'measure',
      ...(await practiceUnit()),
      '--track',
      '07000',
      '--format',
      'json',
    ]);
    expect([status, holds(json.units[0].window, 1000, 1.05), json.units[0].decorrelation_distance]).toEqual([
      3,
      true,
      null,
    ]);
    expect(stderr).toMatch(/decorrelation_distance could not be tried.*requires/);
  });

  test('gives no window for a unit that never correlates', async () => {
    const link = await practiceUnit('--fault', 'no-request');
    const { status, json } = await jverdict(['measure', ...link, '--track', '00500', '--format', 'json']);
    expect([status, json.units[0].window]).toEqual([3, null]);
  });

  test('check names the window that explains the fails of most units, and the report plots it', async () => {
    const [capture, report] = [scratchPath('other.pcapng'), scratchPath('other.html')];
    await jverdict([
      'simulate',
      'exercise',
      '--realistic',
      '--set',
      'window=2km',
      '--set',
      'response=10s',
      '--out',
      capture,
    ]);
    const { status, stderr } = await jverdict(['check', capture, '--report', report]);
    expect([status, stderr]).toEqual([
      1,
      expect.stringMatching(/units fail alike, which --set window=2000m would explain/),
    ]);
    expect(readFileSync(report, 'utf8')).toMatch(/Measured limits.*<title>correlated at \d+ m/s);
    expect((await jverdict(['check', capture, '--set', 'window=2km', '--set', 'response=10s'])).status).toBe(0);
    expect((await jverdict(['measure', capture])).lines.at(-1)).toContain('--set window=2000m');
  });

  test("check hints at no setting that would only clear one unit's fault", async () => {
    const { stderr } = await jverdict(['check', 'captures/realistic.pcapng', '--set', 'response=1s']);
    expect(stderr).toContain('4 units fail alike, which --set response=4s would explain');
  });

  test('suggests no window for a unit that was never seen to correlate', async () => {
    const { stdout } = await jverdict(['measure', 'captures/exercise.pcapng', '--sut', '00020']);
    expect(stdout).toMatch(/window +at most/);
    expect(stdout).toContain('--set quality_margin=1');
    expect(stdout).not.toContain('--set window');
  });

  test('takes captures or a link, not both or neither', async () => {
    expect(await jverdict(['measure'])).toMatchObject({ status: 2, stderr: expect.stringContaining('either') });
  });
});
