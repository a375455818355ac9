import type { TimelineEntry } from '../../../dashboards/views/views.js';
import type { Dictionary } from '../../../decoders/text/dictionary/dictionary.js';
import { formatUnit } from '../../../decoders/wire/jseries/numbers.js';
import { formatType } from '../../../decoders/wire/jseries/types.js';
import type { Run, Step } from '../../../detectors/drive/messages/run.js';
import type { Test } from '../../../detectors/drive/steps/test.js';
import type { NewsListener } from '../links/site-run.js';
import { describeFields } from '../output/message-formats.js';

/** What a session calls to have its tests and steps told in words. */
export function narrating(
  tell: NewsListener,
  dictionary: Dictionary,
): { onTest(test: Test): void; onStep(step: Step, run: Run): void } {
  let test = '';
  return {
    onTest: ({ name }) => tell({ test: (test = name) }),
    onStep: (step, run) => tell({ step: timelineEntry(test, step, run, dictionary) }),
  };
}

export function timelineEntry(
  test: string,
  { kind, time, pair, message, text = '' }: Step,
  run: Run,
  dictionary: Dictionary,
): TimelineEntry {
  const other = run.role === 'sut' ? run.driver : run.sut;
  const frame = message && 'frame' in message ? `  (frame ${String(message.frame)})` : '';
  const what = message ? `${formatType(message.type)}  ${describeFields(message, dictionary)}${frame}` : text;
  return { time, test, pair, unit: other === undefined ? null : formatUnit(other), kind, text: what };
}
