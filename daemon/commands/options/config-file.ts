import { existsSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import * as z from 'zod';
import { at, oneOf } from '../../../decoders/common/input-error.js';
import { many, mappingOf, scalar, section, validate } from '../../../decoders/text/document/document.js';
import { readYaml } from '../../../decoders/text/document/yaml.js';
import { parseSettings, SETTING_NAMES, settingName } from '../../../detectors/common/settings/settings.js';
import { readTextFile } from '../../base/text-file.js';
import type { Config } from './options.js';

const one = scalar.optional();
const several = many(scalar).optional();

function keys<const Key extends string, Schema>(names: readonly Key[], schema: Schema): Record<Key, Schema> {
  return Object.fromEntries(names.map((name) => [name, schema])) as Record<Key, Schema>;
}

/** A section that may be given as just its URL. */
function withUrl<Shape extends z.ZodRawShape>(shape: Shape) {
  return z.preprocess((value) => (typeof value === 'string' ? { url: value } : value), section(shape));
}

const SCHEMA = section({
  ...keys(
    ['dictionary', 'run', 'rotate', 'keep', 'bind', 'transport', 'rate', 'ttl', 'unit', 'track', 'bpf', 'capture'],
    one,
  ),
  ...keys(
    [
      'from',
      'to',
      'site',
      'exercise',
      'hold',
      'retention',
      'offset',
      'delay',
      'quality',
      'tracks',
      'speed',
      'as',
      'echo',
      'strict',
      'sut_track',
      'federate',
      'sync_point',
      'hla_time',
      'ppli',
      'accept',
      'truth',
      'sheet',
      'encoding',
      ...SETTING_NAMES,
    ],
    one,
  ),
  ...keys(
    [
      'test',
      'tests',
      'flow',
      'flows',
      'rules',
      'requirements',
      'sut',
      'suts',
      'link',
      'interface',
      'listen',
      'sites',
      'drive',
      'fom',
    ],
    several,
  ),
  ...keys(['settings', 'set', 'parameters'], mappingOf(scalar).optional()),
  links: mappingOf(withUrl({ url: scalar, bind: one, transport: one, rate: one, ttl: one, sut: several })).optional(),
  influx: withUrl(keys(['url', 'token', 'username', 'password', 'ca'], one)).optional(),
  http: withUrl({ url: one, token: one, hosts: several }).optional(),
  nats: section(keys(['token', 'username', 'password', 'creds', 'ca', 'cert', 'key'], one)).optional(),
});

/** Reads a config file. Paths in it are relative to the file. */
export function readConfigFile(path: string): Config {
  const document = readYaml(readTextFile(path), path);
  const file = document.root === '' ? {} : validate(document, SCHEMA);
  const beside = (name: string | undefined): string | undefined => name && resolve(dirname(path), name);
  const fileOrName = (name: string): string => (existsSync(beside(name) ?? '') ? resolve(dirname(path), name) : name);
  const isOn = (key: 'echo' | 'strict' | 'hla_time'): boolean | undefined =>
    file[key] === undefined
      ? undefined
      : at(document.placeOf([key]), () => oneOf('value', file[key] ?? '', ['true', 'false']) === 'true');
  const { tests, flows, suts, set, parameters, influx, http, nats, links = {}, ...plain } = file;

  const settings: Record<string, string> = {};
  const entries = [
    ...SETTING_NAMES.map((name) => ({ path: [name], name, text: file[name] })),
    ...Object.entries(set ?? {}).map(([name, text]) => ({ path: ['set', name], name, text })),
    ...Object.entries(file.settings ?? {}).map(([name, text]) => ({ path: ['settings', name], name, text })),
  ];
  for (const { path: place, name, text } of entries) {
    if (text === undefined) continue;
    at(document.placeOf(place), () => parseSettings({ [name]: text }));
    settings[settingName(name)] = text;
  }
  return {
    ...plain,
    dictionary: file.dictionary && fileOrName(file.dictionary),
    accept: beside(file.accept),
    truth: beside(file.truth),
    run: beside(file.run),
    test: (file.test ?? tests)?.map(fileOrName),
    flow: (file.flow ?? flows)?.map(fileOrName),
    rules: file.rules?.map(fileOrName),
    requirements: file.requirements?.map(fileOrName),
    drive: file.drive?.map(fileOrName),
    echo: isOn('echo'),
    strict: isOn('strict'),
    sut: file.sut ?? suts,
    sutTrack: file.sut_track,
    fom: file.fom?.map((name) => resolve(dirname(path), name)),
    syncPoint: file.sync_point,
    hlaTime: isOn('hla_time'),
    param: parameters && Object.entries(parameters).map(([name, value]) => `${name}=${value}`),
    influx: influx?.url,
    http: http?.url,
    settings,
    links,
    secrets: {
      influx: { ...influx, ca: beside(influx?.ca) },
      http,
      nats: {
        ...nats,
        creds: beside(nats?.creds),
        ca: beside(nats?.ca),
        cert: beside(nats?.cert),
        key: beside(nats?.key),
      },
    },
  };
}
