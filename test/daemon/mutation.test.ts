import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { compileRuleSet } from '../../daemon/commands/options/rule-set.js';
import { readNamed, shippedFilesOnly } from '../../daemon/base/shipped-files.js';
import { ByteSink } from '../../daemon/base/byte-sink.js';
import { LOG_FORMATS } from '../../daemon/parts/output/message-formats.js';
import { encodePcapng } from '../../decoders/wire/capture/pcapng-writer.js';
import { labDictionary } from '../../decoders/text/dictionary/lab.js';
import { parseDictionary } from '../../decoders/text/dictionary/parse.js';
import { readDocument } from '../../decoders/text/document/document.js';
import { writeXml } from '../../decoders/text/document/xml.js';
import { compileFilter } from '../../decoders/text/expression/filter.js';
import { decodeText } from '../../decoders/common/encoding.js';
import { InputError } from '../../decoders/common/input-error.js';
import { FlowDetector } from '../../detectors/watch/flows/flow-detector.js';
import { parseGrammar } from '../../detectors/watch/flows/grammar.js';
import { parseSettings } from '../../detectors/common/settings/settings.js';
import { auditOf } from '../../detectors/drive/audit/audit.js';
import { TEST_XML } from '../../detectors/drive/file/schema.js';
import { planTests } from '../../detectors/drive/suite/suite.js';
import { Trajectory } from '../../detectors/drive/file/trajectory.js';
import { PASSIVE_DETECTORS } from '../../detectors/watch/rules/rules.js';
import { analyse } from '../../detectors/drive/rule-sets/analysis.js';
import { generateTests } from '../../detectors/drive/rule-sets/generator.js';
import { parseRuleSet } from '../../detectors/drive/rule-sets/rule-set.js';
import { OTHER_CSV, otherDictionary } from '../support/dictionaries.js';
import { simulate } from '../support/exercise.js';
import { judge } from '../support/scene.js';
import { decode, encodePcap, parse, wire } from '../support/traffic.js';
import { compile, SHIPPED, VirtualLab } from '../support/virtual-lab.js';

const edits = fc.array(fc.tuple(fc.constantFrom('set', 'flip', 'cut', 'copy'), fc.noBias(fc.nat()), fc.nat(255)), {
  minLength: 1,
  maxLength: 6,
});

function mutated(original, changes) {
  return changes.reduce((bytes, [kind, place, value]) => {
    const at = place % bytes.length;
    if (kind === 'cut') return Buffer.concat([bytes.subarray(0, at), bytes.subarray(at + 1 + (value % 40))]);
    if (kind === 'copy') return Buffer.concat([bytes.subarray(0, at + (value % 40)), bytes.subarray(at)]);
    const copy = Buffer.from(bytes);
    copy[at] = kind === 'set' ? value : copy[at] ^ (1 << (value % 8));
    return copy;
  }, original);
}

/** Damaged input may be refused, with an InputError; nothing else may be thrown. */
function survives(original, use, share = 1) {
  use(original);
  let accepted = 0;
  const property = fc.property(edits, (changes) => {
    try {
      use(mutated(original, changes));
      accepted += 1;
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
    }
  });
  fc.assert(property, { numRuns: fc.readConfigureGlobal().numRuns * share });
  expect(accepted).toBeGreaterThan(0);
}

const small = { scenario: 'decorrelation', settings: { warm_up: '0' }, duration: 50e6 };
const overTcp = (builder) => simulate(small).map(({ time, bytes }) => builder.tcp(time, bytes.subarray(28)));
const lab = new VirtualLab();
lab.reference();
const driven = lab.drive(['decorrelation']).records;
const audited = compile(SHIPPED).tests.map((one) => ({ test: one, isIncidental: false }));
const trackLife = readNamed('flow', 'track-life').text;

test.each([
  ['pcap', encodePcap(simulate(small))],
  ['pcapng', encodePcapng(simulate(small))],
  ['DIS', encodePcap(simulate({ ...small, format: 'dis' }))],
  ['TCP over IPv6', encodePcap(overTcp(wire(1, '::1')))],
  [
    'a driven test on DIS',
    encodePcapng(
      ((virtual) => (virtual.reference(), virtual.drive(['r2-shift']).records))(new VirtualLab({ format: 'dis' })),
    ),
  ],
])('mutated %s never throws past the decoder', (_, capture) => {
  survives(
    capture,
    (bytes) => {
      const records = parse(bytes, 700);
      judge(records, {
        detectors: [
          ...PASSIVE_DETECTORS,
          auditOf(audited),
          new FlowDetector(parseGrammar(trackLife, 'f', labDictionary())),
        ],
      });
      const sink = new ByteSink();
      const { messages, events } = decode(records);
      for (const format of Object.values(LOG_FORMATS).map((make) => make(labDictionary(), sink)))
        for (const message of messages) format.write(message);
      expect(events.length).toBeLessThan(bytes.length);
    },
    2,
  );
});

const runTest = (text) => {
  const { tests } = planTests([readDocument(text, 't', TEST_XML)], {
    dictionary: labDictionary(),
    files: shippedFilesOnly,
  });
  judge(driven, { detectors: [auditOf(tests.map((one) => ({ test: one, isIncidental: false })))] });
};
const testText = readNamed('test', 'auto-correlation').text;
const { messages } = decode(simulate({ ...small, dictionary: otherDictionary }));

test.each([
  [
    'dictionary',
    OTHER_CSV,
    (text) => ((dictionary) => messages.map((message) => dictionary.decode(message)))(parseDictionary(text)),
  ],
  ['YAML test', testText, runTest],
  ['XML test', writeXml(readDocument(testText, 't', TEST_XML).root, TEST_XML), runTest],
  ['suite', readNamed('test', 'track-management').text, runTest],
  [
    'trajectory',
    'time;latitude;longitude;altitude\n0;10,5;20;1000\n10;10,6;20,1;1100\n20;10,7;20,2;1200\n',
    (text) => Trajectory.parse(text).motionAt(5e6),
  ],
  [
    'grammar',
    trackLife,
    (text) => judge(driven, { detectors: [new FlowDetector(parseGrammar(text, 'f', labDictionary()))] }),
  ],
  [
    'filter',
    'type in (J3.2, J7.0) and (tn + 1 == 03001 or not quality * 2 >= min(7, 9))',
    (text) => messages.filter(compileFilter(text, otherDictionary)),
  ],
  [
    'rule set',
    readFileSync(readNamed('rule set', 'correlation-thread').file, 'utf8'),
    (text) => {
      const ruleSet = parseRuleSet(text, 'r', shippedFilesOnly);
      return [
        analyse(ruleSet),
        generateTests(compileRuleSet(ruleSet, { dictionary: labDictionary(), settings: parseSettings() })),
      ];
    },
  ],
])('a mutated %s is read or refused', (_, text, use) => {
  survives(Buffer.from(text), (bytes) => use(decodeText(bytes)), 3);
});

test('numbers in ndjson are written as JSON writes them', () => {
  const sink = new ByteSink();
  const decimals = fc
    .tuple(fc.integer({ min: -1e15, max: 1e15 }), fc.nat(14))
    .map(([digits, places]) => digits / 10 ** places);
  fc.assert(
    fc.property(
      fc.oneof(fc.double({ noNaN: true }), fc.integer(), decimals),
      (value) => void expect((sink.number(value), sink.take().toString())).toBe(JSON.stringify(value)),
    ),
    { numRuns: 5000 },
  );
});
