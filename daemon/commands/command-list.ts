import { LOG_FORMATS } from '../parts/output/message-formats.js';
import { RESULT_FORMATS } from '../parts/output/results-formats.js';
import type { FlagName } from './flags.js';
import type { Options } from './options/options.js';

interface CommandSpec {
  usage: string;
  summary: string;
  flags: FlagName[];
  /** What a flag means here, where its general description would not do. */
  meanings?: Partial<Record<FlagName, string>>;
  /** And what its value is called. */
  values?: Partial<Record<FlagName, string>>;
  formats?: string[];
  examples: string[];
  /** Each command is loaded only when it is used, which keeps start-up short. */
  load(): Promise<{ run: (operands: string[], flags: Options) => Promise<number> }>;
}

const COMMON: FlagName[] = ['dictionary', 'sheet', 'encoding', 'set', 'disExercise', 'config'];
const JUDGING: FlagName[] = ['test', 'requirements', 'flow', 'rules', 'sut', 'param', 'accept', 'truth'];
const LINKED: FlagName[] = [
  'link',
  'bind',
  'transport',
  'rate',
  'ttl',
  'exercise',
  'federate',
  'fom',
  'syncPoint',
  'hlaTime',
];
const CAPTURING: FlagName[] = ['interface', 'bpf', 'capture', 'listen', 'speed', 'run', 'rotate', 'keep'];
const ECHOING: FlagName[] = ['tracks', 'offset', 'delay', 'quality'];
const RESULTS = Object.keys(RESULT_FORMATS);
const ECHO_RANGE = { tracks: 'how many track numbers an echo may use, from --track (default: 4096)' };

export const COMMANDS: CommandSpec[] = [
  {
    usage: 'demo',
    summary: 'check a bundled exercise, and write its report',
    flags: ['live', 'report', 'http'],
    examples: ['demo', 'demo --live'],
    load: () => import('./demo.js'),
  },
  {
    usage: 'survey <INPUT...>',
    summary: 'say what is in captures, with no dictionary; with one, hold it against the traffic',
    flags: COMMON,
    formats: ['text', 'json'],
    examples: ['survey exercise.pcapng', 'survey exercise.pcapng --dictionary layouts.xlsx'],
    load: () => import('./survey.js'),
  },
  {
    usage: 'decode <INPUT...>',
    summary: 'show the messages in capture files, run folders, or - for stdin',
    flags: ['filter', 'out', ...COMMON],
    meanings: { out: 'write their frames to a pcapng file instead, or - for stdout' },
    formats: Object.keys(LOG_FORMATS),
    examples: [
      'decode exercise.pcapng --filter "type == J3.2 and tn == 03000"',
      'decode exercise.pcapng --filter "track == 03000" --out 03000.pcapng',
    ],
    load: () => import('./decode.js'),
  },
  {
    usage: 'check <INPUT...>',
    summary: 'judge captures; exits 0 on a pass, 1 on a fail, 2 if it cannot run, 3 if nothing was decided',
    flags: [...JUDGING, 'strict', 'all', 'report', 'evidence', 'annotate', 'run', 'rotate', 'influx', ...COMMON],
    formats: RESULTS,
    examples: ['check exercise.pcapng --dictionary layouts.csv --sut 00020 --report report.html'],
    load: () => import('./check.js'),
  },
  {
    usage: 'measure [INPUT...]',
    summary:
      "find a system's real window, decorrelation distance, quality margin and times, from captures or by trying it",
    flags: ['sut', ...LINKED, 'unit', 'track', 'sutTrack', 'ppli', 'modelTimeout', 'run', ...COMMON],
    meanings: {
      link: 'try the system at udp://, tcp:// or tcp-listen://HOST:PORT, in hla://HOST/FEDERATION, through nats://HOST:PORT/SITE, or the model at devs://HOST:PORT',
      sut: 'a unit to measure',
      run: 'record the trials in a run folder',
    },
    formats: ['text', 'json'],
    examples: [
      'measure exercise.pcapng',
      'measure --link udp://127.0.0.1:5602 --bind 127.0.0.1:5601 --unit 00010 --track 00500',
    ],
    load: () => import('./measure.js'),
  },
  {
    usage: 'score <INPUT...>',
    summary: "hold the link's picture against ground truth: is it complete, single and accurate?",
    flags: ['truth', 'every', 'gate', 'report', ...COMMON],
    meanings: { every: 'the time between the instants that are scored (default: 2s)' },
    formats: ['text', 'json', 'csv'],
    examples: ['score exercise.pcapng', 'score exercise.pcapng --truth flights.csv --report score.html'],
    load: () => import('./score.js'),
  },
  {
    usage: 'diff <OLD> <NEW>',
    summary: 'compare the fails of two captures, run folders or JSON results; exits 1 if any is new',
    flags: [...JUDGING.filter((flag) => flag !== 'accept'), 'report', ...COMMON],
    formats: ['text', 'json', 'html'],
    examples: ['diff monday tuesday', 'diff build-41.json build-42.pcapng --report changes.html'],
    load: () => import('./diff.js'),
  },
  {
    usage: 'report <INPUT...>',
    summary: 'write one report, to be signed, on several runs; exits as check does',
    flags: ['out', 'about', 'strict', ...JUDGING, ...COMMON],
    meanings: { out: 'the file to write (default: stdout, or on a terminal jverdict-report.html)' },
    formats: ['html', 'csv', 'json'],
    examples: ['report monday tuesday wednesday --about about.yaml --out week.html'],
    load: () => import('./report.js'),
  },
  {
    usage: 'wireshark',
    summary: "write a Wireshark plugin that shows the dictionary's fields",
    flags: ['out', ...COMMON],
    meanings: { out: 'the file to write (default: jverdict.lua)' },
    examples: ['wireshark --dictionary layouts.csv --out jverdict.lua'],
    load: () => import('./wireshark.js'),
  },
  {
    usage: 'monitor [CAPTURE...]',
    summary: 'judge traffic as it arrives, and record it',
    flags: [
      ...CAPTURING,
      'from',
      'sites',
      'hold',
      'retention',
      ...JUDGING,
      'influx',
      'http',
      ...LINKED,
      'unit',
      'track',
      'drive',
      'sutTrack',
      'ppli',
      'onPrompt',
      'echo',
      ...ECHOING,
      ...COMMON,
    ],
    meanings: ECHO_RANGE,
    formats: ['text', 'ndjson'],
    examples: [
      'monitor --listen udp://0.0.0.0:5602 --run monday --http 8602',
      'monitor --interface eth1 --influx http://localhost:8086/jverdict',
    ],
    load: () => import('./monitor.js'),
  },
  {
    usage: 'drive <TEST...>',
    summary: 'run tests or suites against a system, or stand in for one; exits as check does',
    flags: [
      ...LINKED,
      'unit',
      'track',
      'sut',
      'sutTrack',
      'ppli',
      'onPrompt',
      'as',
      'atSite',
      'modelTimeout',
      'param',
      'accept',
      'strict',
      'all',
      'report',
      'evidence',
      'run',
      'influx',
      ...COMMON,
    ],
    meanings: {
      link: 'transmit to udp://, tcp:// or tcp-listen://HOST:PORT, in hla://HOST/FEDERATION, through nats://HOST:PORT/SITE, or to the model at devs://HOST:PORT',
    },
    formats: RESULTS,
    examples: [
      'drive auto-correlation --link udp://127.0.0.1:5602 --bind 127.0.0.1:5601 --unit 00010 --track 00500 --sut 00020',
    ],
    load: () => import('./drive.js'),
  },
  {
    usage: 'send [MESSAGE...]',
    summary: 'send messages as decode prints them, or play a table of tracks or aircraft; it judges nothing',
    flags: [...LINKED, 'unit', 'tracks', 'entities', 'every', 'count', 'linger', 'ppli', 'run', ...COMMON],
    meanings: {
      link: 'transmit to udp://, tcp:// or tcp-listen://HOST:PORT, in hla://HOST/FEDERATION, or through nats://HOST:PORT/SITE',
      tracks: 'a trajectory with a further column "track"; other columns that are named like fields set them',
      linger: 'go on listening this long after the last message',
      run: 'record what is sent and heard in a run folder, for check',
    },
    values: { tracks: 'FILE' },
    examples: [
      'send "J3.2 tn=00500 latitude=55 longitude=3" --link udp://127.0.0.1:5602 --unit 00010',
      'send --tracks raid.csv --link udp://127.0.0.1:5602 --unit 00010',
      'send --entities raid.csv --link udp://127.0.0.1:3000',
    ],
    load: () => import('./send.js'),
  },
  {
    usage: 'echo',
    summary: 'send each J3.2 of some units again, under our unit and track numbers',
    flags: [...LINKED, 'unit', 'track', 'sut', 'ppli', ...ECHOING, ...COMMON],
    meanings: { ...ECHO_RANGE, sut: 'a unit whose tracks are echoed' },
    examples: ['echo --link udp://127.0.0.1:5602 --bind 127.0.0.1:5601 --unit 00010 --track 00500 --sut 00020'],
    load: () => import('./echo.js'),
  },
  {
    usage: 'replay <INPUT...>',
    summary: 'send recorded messages onto a link, with their timing',
    flags: [...LINKED, 'filter', 'speed', 'maxGap', 'map', 'delay', 'linger', 'run', ...COMMON],
    meanings: {
      link: 'transmit to udp://, tcp:// or tcp-listen://HOST:PORT, in hla://HOST/FEDERATION, or through nats://HOST:PORT/SITE',
      filter: 'send only matching messages, such as "unit != 00020"',
      delay: 'listen this long before the first message',
      run: 'record what is sent and heard in a run folder, for check',
    },
    examples: ['replay exercise.pcapng --link udp://127.0.0.1:5602 --filter "unit != 00020" --run bench'],
    load: () => import('./replay.js'),
  },
  {
    usage: 'simulate [SCENARIO]',
    summary: 'make up an exercise, or play a practice unit on a link',
    flags: [
      'out',
      ...LINKED,
      'realistic',
      'with',
      'truth',
      'offset',
      'delay',
      'fault',
      'seed',
      'units',
      'tracks',
      'duration',
      'loss',
      'unit',
      'track',
      'rules',
      'sut',
      'modelTimeout',
      ...COMMON,
    ],
    meanings: {
      out: 'write a pcapng file, or - for stdout',
      link: 'play on a link; join the model at devs://HOST:PORT; or be a model at devs-listen://HOST:PORT',
      rules: 'let a formal rule set play the unit',
      sut: 'a unit that a devs:// model plays in place of a reference unit',
      unit: 'the practice unit, or the faulty one (default: 00020)',
      track: "the practice unit's first track (default: 03000)",
      truth: "add the exercise's aircraft, as DIS Entity State PDUs",
      offset: 'in a realistic exercise, the bias of --unit, such as -400m,300m',
      delay: 'in a realistic exercise, the latency of --unit',
    },
    values: { truth: '' },
    examples: [
      'simulate exercise --realistic --fault no-drop --loss 2% --out exercise.pcapng',
      'simulate --link udp://127.0.0.1:5601 --bind 127.0.0.1:5602',
    ],
    load: () => import('./simulate.js'),
  },
  {
    usage: 'sensor [CAPTURE...]',
    summary: 'capture at one site, and publish to NATS JetStream',
    flags: [...CAPTURING, 'to', 'site', 'retention', ...LINKED, ...COMMON],
    meanings: { link: 'offer this link to a central driver; without it the sensor cannot transmit' },
    examples: ['sensor --interface eth1 --to nats://hub:4222 --site north'],
    load: () => import('./sensor.js'),
  },
  {
    usage: 'serve <INPUT...>',
    summary: 'show a run folder or captures in the console',
    flags: ['http', ...JUDGING, ...COMMON],
    meanings: { http: 'where to serve (default: 127.0.0.1:8602)' },
    examples: ['serve monday'],
    load: () => import('./serve.js'),
  },
  {
    usage: 'dictionary [FILE]',
    summary: 'validate a dictionary, show its bit map, and say which detectors it serves',
    flags: COMMON,
    formats: ['text', 'csv'],
    examples: ['dictionary layouts.csv', 'dictionary --format csv > my-layouts.csv'],
    load: () => import('./dictionary.js'),
  },
  {
    usage: 'model [TEST]',
    summary: "show a test's mirrored DEVS model, or convert the test; with no TEST, list those that ship",
    flags: ['as', 'out', 'param', ...COMMON],
    meanings: { as: 'driver (default), sut or audit' },
    formats: ['text', 'xml', 'yaml', 'mermaid', 'schema'],
    examples: ['model r2-shift --format mermaid', 'model auto-correlation --out my-test.xml'],
    load: () => import('./model.js'),
  },
  {
    usage: 'requirements [FILE...]',
    summary: 'check requirements, and read each back as a sentence; with no FILE, those that ship',
    flags: ['param', ...COMMON],
    formats: ['text', 'schema'],
    examples: ['requirements tracks', 'requirements lab.xlsx --dictionary layouts.csv'],
    load: () => import('./requirements.js'),
  },
  {
    usage: 'rules <FILE>',
    summary: 'analyse a rule set, or generate tests from it',
    flags: ['generate', ...COMMON],
    formats: ['text', 'json', 'mermaid', 'dot'],
    examples: ['rules correlation-thread --generate tests'],
    load: () => import('./rules.js'),
  },
  {
    usage: 'export <RUN>',
    summary: 'write a run folder to InfluxDB',
    flags: ['influx', ...COMMON],
    meanings: { influx: 'http[s]://HOST:PORT/DATABASE' },
    examples: ['export monday --influx http://localhost:8086/jverdict'],
    load: () => import('./export.js'),
  },
  {
    usage: 'dashboards',
    summary: 'write Grafana dashboards, their provisioning, a compose file and a systemd unit',
    flags: ['out', 'influx', ...COMMON],
    meanings: {
      out: 'the folder to write',
      influx: 'InfluxDB as Grafana reaches it (default: that of the compose file)',
    },
    examples: ['dashboards --out grafana'],
    load: () => import('./dashboards.js'),
  },
];

/** As `--help` lists them. */
export const TASKS: Record<string, string[]> = {
  'Start here': ['demo'],
  'See what a capture holds': ['survey', 'decode', 'dictionary', 'wireshark'],
  'Judge a capture': ['check', 'measure', 'score', 'serve'],
  'Check what you have written': ['requirements', 'rules', 'model'],
  'Test a system on a link': ['drive', 'send', 'echo', 'replay', 'simulate'],
  'Watch an exercise': ['monitor', 'sensor', 'dashboards'],
  'Hand the results over': ['report', 'diff', 'export'],
};
