import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { encodePcapng } from '../../../decoders/wire/capture/pcapng-writer.js';
import { jverdict, ready } from '../../support/cli.js';
import { scratchFile, scratchPath } from '../../support/environment.js';
import { simulate } from '../../support/exercise.js';

const packets = simulate({ realistic: true, format: 'dis', loss: 0.05, faults: ['no-drop'], tracks: 40 });
const capture = scratchFile('lossy.pcapng', encodePcapng(packets));
const SENTENCE = /Unit 00020 would have failed with no-drop \d+ times but for loss, which explains about \d/;

test('a suspect is in every output of check, and changes no exit status', async () => {
  const report = scratchPath('report.html');
  const [json, text, junit, other] = await Promise.all(
    [
      ['--format', 'json'],
      ['--report', report],
      ['--format', 'junit'],
      ['--format', 'json', '--sut', '00010'],
    ].map((more) => jverdict(['check', capture, ...more])),
  );
  expect([json.status, json.json.suspects, other.json.suspects]).toEqual([
    0,
    [
      {
        unit: '00020',
        test: 'auto-correlation',
        reason: 'no-drop',
        episodes: expect.any(Number),
        expected: expect.any(Number),
      },
    ],
    [],
  ]);
  for (const output of [text.stdout, junit.stdout, readFileSync(report, 'utf8')]) expect(output).toMatch(SENTENCE);
  expect(text.stdout).toMatch(/0 fail, \d+ inconclusive, 1 suspect/);
});

test('monitor tells of it, and its run folder keeps it for the console', async () => {
  const run = scratchPath('run');
  expect((await jverdict(['monitor', capture, '--speed', 'max', '--run', run])).stderr).toMatch(SENTENCE);
  const server = await ready(['serve', run, '--http', '127.0.0.1:0']);
  const overview = await (await fetch(new URL('api/overview', server.stderr.match(/http:[^\s"]+/)[0]))).json();
  expect(overview.suspects).toMatchObject([
    { unit: '00020', reason: 'no-drop', detail: expect.stringMatching(SENTENCE) },
  ]);
});
