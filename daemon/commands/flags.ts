import { Option } from 'commander';
import { flagOf, type Options } from './options/options.js';

type Flag = [value: string, description: string, repeats?: 'repeats'];

const FLAGS: Record<Exclude<keyof Options, 'format'>, Flag> = {
  dictionary: ['FILE', 'field layouts as CSV or .xlsx (default: the built-in, invented lab dictionary)'],
  sheet: ['NAME', "the dictionary's sheet in its workbook (default: the one that has the headings)"],
  encoding: ['NAME', 'the code page of text files that are not Unicode, such as windows-1251'],
  set: ['KEY=VALUE', 'change a setting, such as window=2km', 'repeats'],
  disExercise: ['N', 'read only this DIS exercise, and send as it (default: judge each apart, and send 1)'],
  config: ['FILE.yaml', 'read options and settings from a file; flags win'],
  filter: ['EXPR', 'show only matching messages, such as "type == J3.2 and tn == 03000"'],
  test: ['NAME|FILE', 'run this detector, or audit this test or suite (default: the four detectors)', 'repeats'],
  flow: ['NAME|FILE', 'check traces against a flow grammar', 'repeats'],
  requirements: [
    'NAME|FILE',
    'check requirements from YAML, XML, CSV or .xlsx, or the set network or tracks',
    'repeats',
  ],
  sut: ['UNIT', 'a unit under test', 'repeats'],
  sutTrack: ['TN', "the SUT's track to test (default: one that stands alone and flies straight)"],
  param: ['KEY=VALUE', 'set a parameter of a test or of requirements', 'repeats'],
  accept: ['FILE', 'known fails, as YAML or a table; they stay fails, but do not make the exit status 1'],
  strict: ['', 'exit 3 unless every requirement and named test has a pass for each unit, and nobody is suspect'],
  report: ['FILE.html', 'write a self-contained report'],
  annotate: ['FILE.pcapng', 'write the whole capture, with each verdict as a comment on its frames'],
  about: ['FILE.yaml', "the report's cover: title, system, build, tester, place and dates"],
  all: ['', 'list every fail and inconclusive verdict'],
  evidence: ['DIR', 'write a capture for each fail, on which check gives that fail again'],
  run: ['DIR', 'record packets, messages and verdicts in a run folder'],
  rotate: ['SIZE', 'start a new packet file at this size (default: 64MiB)'],
  keep: ['SIZE|TIME', 'delete the oldest packets and messages beyond this, such as 50GB or 7d'],
  influx: ['URL', 'also write to InfluxDB at http[s]://HOST:PORT/DATABASE'],
  http: ['[HOST:]PORT', 'serve the console, /healthz and /metrics; HOST is 127.0.0.1 unless given'],
  link: [
    '[NAME=]URL',
    'transmit to udp://, tcp:// or tcp-listen://HOST:PORT, in hla://HOST/FEDERATION, or through nats://HOST:PORT/SITE',
    'repeats',
  ],
  bind: ['HOST:PORT', "the link's local address"],
  transport: ['NAME', 'simple (default), dis (the 2006 edition) or dis-2021'],
  rate: ['N', 'send at most N J-words a second (default: 1536)'],
  ttl: ['N', 'the TTL of multicast, one more than the routers that it may cross (default: 1)'],
  modelTimeout: ['TIME', 'how long a devs:// model may take to connect or answer (default: 10s)'],
  federate: ['NAME', 'our name in an HLA federation (default: jverdict- and six random digits)'],
  fom: ['FILE', 'a FOM module to join with, and to create the federation from if it is missing', 'repeats'],
  syncPoint: ['LABEL', 'start when the federation has passed this point; any other is achieved at once'],
  hlaTime: ['', "regulate time, and run on the federation's logical time"],
  atSite: ['', "run the tests at the sensor of a nats:// link, so that the WAN's delay is in no deadline"],
  ppli: [
    'MESSAGE|off',
    'what we say of ourselves every 12 s, such as "J2.2 latitude=55 longitude=3" (default: a bare J2.2)',
  ],
  onPrompt: [
    'PROGRAM',
    "run this for each operator's step, with its text as the one argument; exit 0 says that it is done",
  ],
  every: ['TIME', 'send again after this time (default: with --tracks, 12s; with --count, 1s)'],
  count: ['N', 'how many times to send (default: once, or with --every, until interrupted)'],
  unit: ['UNIT', 'our own unit'],
  track: ['TN', 'our first track number'],
  tracks: ['N', 'how many tracks'],
  as: ['ROLE', 'driver (default), or sut to stand in for the system under test'],
  offset: ['NORTH,EAST', 'move each echoed track, such as 500m,0'],
  delay: ['TIME', 'wait this long before each echo'],
  quality: ['N', 'give echoes this quality, or change it by +N or -N'],
  echo: ['', 'also echo the tracks of each --sut on --link'],
  drive: ['NAME|FILE', 'also drive this test or suite on --link', 'repeats'],
  interface: ['NAME', 'capture on a network interface', 'repeats'],
  bpf: ['EXPR', 'a capture filter for --interface'],
  capture: ['TOOL', 'cap, dumpcap or tcpdump (default: the first that is there)'],
  listen: [
    'URL',
    'receive on udp:// or tcp-listen://HOST:PORT, from tcp://HOST:PORT, or in hla://HOST/FEDERATION',
    'repeats',
  ],
  speed: ['N', 'play at N times real time; max for no waiting'],
  from: ['URL', "judge the sensors' packets from nats://HOST:PORT"],
  to: ['URL', 'publish to nats://HOST:PORT'],
  site: ['NAME', "this sensor's site"],
  sites: ['NAMES', 'sites to wait for from the start, separated by commas', 'repeats'],
  exercise: ['NAME', 'the exercise on NATS (default: default)'],
  hold: ['TIME', 'how long a silent site holds judgement back (default: 10s)'],
  retention: ['TIME', 'how long a new NATS stream keeps packets (default: 7d)'],
  map: ['OLD=NEW', 'send a unit or a track under another number', 'repeats'],
  maxGap: ['TIME', 'cut any longer silence in the recording to this'],
  linger: ['TIME', 'go on listening this long after the last message (default: with --run, track_timeout)'],
  out: ['PATH', 'where to write'],
  fault: ['NAME', 'break one rule, such as no-request or never-shifts', 'repeats'],
  seed: ['N', 'the same seed gives the same exercise (default: 1)'],
  units: ['N', 'how many units'],
  duration: ['TIME', 'how long to run'],
  loss: ['SHARE', 'lose this share of the packets, such as 5% or 0.05'],
  rules: ['NAME|FILE', 'hold each unit to a formal rule set', 'repeats'],
  generate: ['DIR', 'write tests that fire every reachable rule'],
  realistic: ['', 'noisy sensors, turns, formations, link delay, units that come and go, and reused numbers'],
  with: [
    'SITUATION',
    'give the practice unit a wingman, turning, top-quality, loop-back, third-unit, crash or restart; or give a realistic exercise radar, stale, slots, queued, mixed-periods or bursts',
    'repeats',
  ],
  truth: [
    'FILE',
    'ground truth as a table of id, time, latitude, longitude and altitude (default: the Entity State PDUs)',
  ],
  gate: ['DISTANCE', 'how far a track may lie from its aircraft (default: 3km)'],
  entities: ['FILE', 'play a table of id, time, latitude, longitude and altitude as DIS Entity State PDUs'],
  live: ['', 'play the exercise on loopback and serve the console'],
};

export type FlagName = keyof typeof FLAGS;

export function optionFor(name: FlagName, meaning?: string, valueName?: string): Option {
  const [usual, description, repeats] = FLAGS[name];
  const value = valueName ?? usual;
  const option = new Option(`${flagOf(name)}${value && ` <${value}>`}`, meaning ?? description);
  return repeats ? option.argParser((text, earlier: string[] | undefined) => [...(earlier ?? []), text]) : option;
}
