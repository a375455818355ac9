import * as z from 'zod';
import { many, mappingOf, scalar, section } from '../../../decoders/text/document/document.js';
import type { XmlShape } from '../../../decoders/text/document/xml.js';

const text = (description: string) => scalar.describe(description).optional();
const values = (description: string) => mappingOf(scalar).describe(description).optional();

const INPUT_KEYS = {
  type: text('The message type, such as J3.2. A copy has the type of its original.'),
  copy: text(
    'Start from the message of this name. Its position is that of the latest report of its track, advanced to the moment of sending.',
  ),
  set: values('Field values. One with a $ is an expression.'),
  fields: values('The same as set.'),
  offset: section({ north: text('A distance.'), east: text('A distance.'), up: text('A distance.') }).optional(),
  unlike: text('correlate_when, to change a field of the copy so that the two tracks no longer meet that setting.'),
  trajectory: text('Take the position from this CSV file or workbook.'),
  at: text("The trajectory's time to use. By default it runs from this test's first use of a trajectory."),
  after: text('How long after the step before to send.'),
  repeat: text('Send this many times, each after the same delay.'),
  as: text('A name for the message, for later steps.'),
  link: text('The named link to send on.'),
};
export const INPUT = section(INPUT_KEYS);
const STEP = section({
  ...INPUT_KEYS,
  prompt: text('In the place of a message: something for the operator to do. It may name values, such as $local.tn.'),
});

const CONDITION = z.union([
  scalar,
  z.array(scalar),
  section({
    min: text('The least value.'),
    max: text('The greatest value.'),
    value: text('The value.'),
    tolerance: text('How far from the value is allowed.'),
    not: many(scalar).optional(),
  }),
]);

const NEAR = z.union([
  scalar,
  section({
    to: text('The name of an earlier message; the latest report of its track is dead-reckoned.'),
    latitude: text('Degrees.'),
    longitude: text('Degrees.'),
    within: text('The greatest distance. By default the window, unless beyond is given.'),
    beyond: text('The least distance.'),
  }),
]);

const MATCHER_KEYS = {
  type: text('The message type, such as J7.2.'),
  where: mappingOf(CONDITION).describe('Conditions on fields. "track" means any track field.').optional(),
  near: NEAR.optional(),
  new: text('true for a report of a number that nobody was reporting, false for any other.'),
  as: text('A name for the message, for later steps.'),
  link: text('The named link to expect it on.'),
  example: values('Further field values for a stand-in SUT to send.'),
  reason: text('The reason to give when a forbidden message appears.'),
  within: text('How long to wait. By default the response setting.'),
};
export const MATCHER = section(MATCHER_KEYS);

export const OUTPUT = section({
  ...MATCHER_KEYS,
  pick: text('For the track that a test opens with: suitable (the default), or first.'),
  all: many(MATCHER).describe('Every one of these, in any order.').optional(),
  any: many(MATCHER).describe('One of these.').optional(),
  not: many(MATCHER).describe('Silence: none of these.').optional(),
});

export const REASONS = section({
  early: text('The reason when the output comes before the last input.'),
  missing: text('The reason when it does not come.'),
  mismatch: text('The reason when it comes with other values.'),
});

const PAIR = section({
  name: text('Named in a verdict when the test stops here.'),
  require: text('An expression that must hold, or the test is inconclusive.'),
  control: text(
    'true if this pair only shows that the SUT heeds us. If its output does not come, the test is inconclusive.',
  ),
  inputs: many(STEP).describe('What the SUT receives, in order.').optional(),
  output: OUTPUT.optional(),
  forbid: many(MATCHER).describe('What the SUT must not send during this pair.').optional(),
  reasons: REASONS.optional(),
});

export const TEST = section({
  name: text("By default the file's name."),
  description: text('The rule that this tests, in a sentence.'),
  requirement: many(scalar).describe('The ids of the requirements that this covers.').optional(),
  needs: many(scalar)
    .describe(
      'Settings that must be on, and message types that the dictionary must have. A suite otherwise leaves it out.',
    )
    .optional(),
  parameters: values('Names and default values, used as $name.'),
  include: text('A test, by name or file, whose pairs come first.'),
  pairs: many(PAIR).describe('Minimal testable pairs: any inputs, then at most one output.'),
  cleanup: many(INPUT).describe('Sent after the verdict, to leave the SUT as it was found.').optional(),
  model: z.unknown().describe('Written by `jverdict model`, and ignored.').optional(),
});

const ENTRIES = many(
  z.union([
    scalar,
    section({
      test: scalar,
      name: text('Another name for this run of it.'),
      parameters: values('Values for its parameters.'),
    }),
  ]),
).optional();
const SCENARIO = section({ name: scalar, tests: ENTRIES });

export const SUITE = section({
  name: text("By default the file's name."),
  description: text('What the suite is for.'),
  requirements: z
    .union([mappingOf(scalar), z.array(z.union([scalar, section({ id: scalar, text: text('The requirement.') })]))])
    .optional(),
  tests: ENTRIES,
  scenarios: many(SCENARIO).optional(),
  series: many(section({ name: scalar, tests: ENTRIES, scenarios: many(SCENARIO).optional() })).optional(),
});

export const TEST_XML: XmlShape = {
  roots: ['test', 'suite'],
  lists: {
    pairs: 'pair',
    inputs: 'input',
    cleanup: 'message',
    forbid: 'message',
    all: 'message',
    any: 'message',
    scenarios: 'scenario',
  },
};

export type InputSource = z.output<typeof INPUT>;
export type MatcherSource = z.output<typeof MATCHER>;
export type OutputSource = z.output<typeof OUTPUT>;
export type ConditionSource = z.output<typeof CONDITION>;
export type PairSource = z.output<typeof PAIR>;
export type TestSource = z.output<typeof TEST>;
export type SuiteSource = z.output<typeof SUITE>;
