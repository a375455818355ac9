import { writeFileSync } from 'node:fs';
import { basename, extname, resolve } from 'node:path';
import type { About, SeriesView } from '../../dashboards/views/views.js';
import { stemOf } from '../../decoders/common/file-name.js';
import { InputError } from '../../decoders/common/input-error.js';
import { many, scalar, section, validate } from '../../decoders/text/document/document.js';
import { readYaml } from '../../decoders/text/document/yaml.js';
import { formatUnit, parseUnit } from '../../decoders/wire/jseries/numbers.js';
import { EXIT, EXIT_OF_RESULT } from '../base/exit-status.js';
import { refuseAsReport, refuseUnwritable } from '../base/output-file.js';
import { print, say, warn } from '../base/terminal.js';
import { onFile, readTextFile } from '../base/text-file.js';
import { SERIES_FORMATS } from '../parts/output/series-formats.js';
import { runFoldersAmong } from '../parts/sources/inputs.js';
import { RunReader } from '../parts/store/run-reader.js';
import { isRowClear, type NamedRun, seriesOf } from '../parts/views/run-series.js';
import { judgedFolder } from './judged-folder.js';
import { loadConfig } from './options/config.js';
import type { Options } from './options/options.js';

const one = scalar.optional();
const ABOUT = section({
  ...{ title: one, system: one, build: one, tester: one, place: one, dates: one, notes: one },
  signatures: many(scalar).optional(),
});

export async function run(paths: string[], flags: Options): Promise<number> {
  const format = flags.format ?? /^\.(csv|json)$/.exec(extname(flags.out ?? '').toLowerCase())?.[1] ?? 'html';
  const { out = format === 'html' && process.stdout.isTTY ? 'jverdict-report.html' : '-' } = flags;
  if (out !== '-') (format === 'html' ? refuseAsReport : refuseUnwritable)(out, paths);
  const config = await loadConfig(flags);
  const about: About =
    flags.about === undefined ? {} : validate(readYaml(readTextFile(flags.about), flags.about), ABOUT);
  const names = namesOf(paths);
  const runs: NamedRun[] = [];
  try {
    for (const [index, path] of paths.entries()) {
      const folder = await judgedFolder([path], config, config);
      runs.push({ name: names[index], reader: new RunReader(folder), isStored: folder === path });
    }
    const series = seriesOf(runs, about);
    for (const { id, texts } of series.changed)
      warn(
        `${id} differs between the runs: ${texts.map(({ text, runs: some }) => `"${text}" in ${some.join(', ')}`).join('; ')}`,
      );
    const shortfalls = config.strict && series.result !== 'fail' ? shortfallsOf(series, config.sut) : [];
    for (const shortfall of shortfalls) warn(`--strict: ${shortfall}`);
    const status = (process.exitCode = shortfalls.length > 0 ? EXIT.undecided : EXIT_OF_RESULT[series.result]);
    const text = SERIES_FORMATS[format](series);
    if (out === '-') await print(text);
    else onFile(out, () => writeFileSync(out, text));
    if (out !== '-') say(`report: ${out}`);
    return status;
  } finally {
    for (const { reader } of runs) reader.close();
  }
}

/** As short as tells them apart. */
function namesOf(paths: string[]): string[] {
  const folders = runFoldersAmong(paths);
  const twice = paths.find((path, index) => paths.findIndex((other) => resolve(other) === resolve(path)) < index);
  if (twice) throw new InputError(`${twice} is given twice`);
  const short = paths.map((path) =>
    (folders.includes(path) ? basename : stemOf)(resolve(path === '-' ? 'stdin' : path)),
  );
  return short.map((name, index) => (short.indexOf(name) === short.lastIndexOf(name) ? name : paths[index]));
}

function shortfallsOf({ requirements, unexercised, changed, runs }: SeriesView, suts: string[] = []): string[] {
  const absent = suts
    .map((sut) => formatUnit(parseUnit(sut)))
    .filter((sut) => !requirements.some(({ unit }) => unit === sut));
  const undecided = runs.filter(
    ({ name, result }) => result === 'inconclusive' && requirements.some(({ decidedIn }) => decidedIn === name),
  );
  const uses = new Map<string, number>();
  for (const { name, rules } of runs.flatMap((one) => [...one.flows, ...one.rules]))
    for (const { rule, count } of rules)
      uses.set(`"${rule}" of ${name}`, (uses.get(`"${rule}" of ${name}`) ?? 0) + count);
  return [
    ...requirements.flatMap((row) => (isRowClear(row) ? [] : `${row.id} has no pass for unit ${row.unit}`)),
    ...unexercised.flatMap(({ id, isBuiltIn }) => (isBuiltIn ? [] : `${id} was not exercised`)),
    ...[...uses].flatMap(([rule, count]) => (count > 0 ? [] : `the rule ${rule} was not exercised`)),
    ...absent.map((unit) => `unit ${unit} has no verdict`),
    ...undecided.map(({ name }) => `${name} has no clean result`),
    ...changed.map(({ id }) => `${id} differs between the runs`),
    ...runs[runs.length - 1].suspects.map(({ detail }) => detail),
  ];
}
