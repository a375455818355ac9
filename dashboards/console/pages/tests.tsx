import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { Card, Empty, Table } from '../../views/parts.js';
import type { ControlView } from '../../views/views.js';
import { complaintOf, request, useResource } from '../api.js';
import { Alert, Waiting } from '../notice.js';
import { SendForm } from './send-form.js';
import { VerdictTable } from './verdicts.js';

const KINDS = {
  sent: '→ sent',
  received: '← received',
  expected: '… expected',
  skipped: '! skipped',
  prompted: '? prompted',
  confirmed: '✓ done',
};
const MAX_UPLOAD_BYTES = 700_000;

export function TestsPage(): VNode {
  const { data: control, error } = useResource<ControlView>('/api/tests');
  if (!control) return <Waiting error={error} />;
  if (control.links.length === 0) {
    return (
      <Card title="Tests">
        <Empty>
          jverdict was given no link, so it cannot transmit. To run tests from here, start it as{' '}
          <code>jverdict monitor --link udp://HOST:PORT --unit 00010 --track 00500 --http 8080</code>.
        </Empty>
      </Card>
    );
  }
  const { timeline, verdicts, isRunning, tests } = control;
  const steps = timeline.toReversed().map(({ time, test, pair, unit, kind, text }) => [
    `${((time - timeline[0].time) / 1e6).toFixed(3)} s`,
    <span class="nowrap">
      {tests.length > 1 && `${test}: `}
      {pair}
    </span>,
    <span class="mono">{unit}</span>,
    <strong class="nowrap">{KINDS[kind]}</strong>,
    <span class="mono fields">{text}</span>,
  ]);
  return (
    <>
      {control.prompt && <OperatorStep prompt={control.prompt} />}
      <Starter control={control} />
      {isRunning && <Progress control={control} />}
      {verdicts.length > 0 && (
        <Card title="Test verdicts">
          <VerdictTable verdicts={verdicts} />
        </Card>
      )}
      <Card title="Steps, newest first">
        {steps.length > 0 ? (
          <Table class="messages" headings={['#Time', 'Pair', 'With unit', 'Step', 'Message']} rows={steps} />
        ) : (
          <Empty>Pick or upload a test and start it; each step shows here.</Empty>
        )}
      </Card>
      {control.layouts.length > 0 && <SendForm control={control} />}
    </>
  );
}

function OperatorStep({ prompt: { id, text } }: { prompt: NonNullable<ControlView['prompt']> }): VNode {
  const [error, setError] = useState<string>();
  const answer = (done: boolean): void =>
    void request('/api/tests/answer', { id, done }).catch((cause: unknown) => setError(complaintOf(cause)));
  return (
    <Card title="The test waits for you" class="evidence neutral">
      <p role="alert">{text}</p>
      <div class="form">
        <button class="primary" onClick={() => answer(true)}>
          Done
        </button>
        <button onClick={() => answer(false)}>Cannot be done</button>
      </div>
      <Alert text={error} />
    </Card>
  );
}

function Progress({ control: { tests, timeline } }: { control: ControlView }): VNode {
  const step = timeline.at(-1);
  const test = step?.test ?? tests[0];
  const place = tests.length > 1 ? `, test ${tests.indexOf(test) + 1} of ${tests.length}` : '';
  return (
    <Card title={`Running ${test}${place}…`} class="evidence neutral">
      <p role="status">
        {step ? (
          <>
            {step.pair} <strong class="nowrap">{KINDS[step.kind]}</strong> <span class="mono fields">{step.text}</span>
          </>
        ) : (
          'Waiting for the unit under test.'
        )}
      </p>
    </Card>
  );
}

function Starter({
  control: { links, shipped, defaults, isRunning, offersAtSite, error: ofRun },
}: {
  control: ControlView;
}): VNode {
  const [choices, setChoices] = useState({ ...defaults, test: shipped[0].name, atSite: false });
  const [upload, setUpload] = useState<{ name: string; base64: string }>();
  const [error, setError] = useState<string>();
  const post = (path: string, body: object): void => {
    request(path, body).then(
      () => setError(undefined),
      (cause: unknown) => setError(complaintOf(cause)),
    );
  };
  const start = (event: Event): void => {
    event.preventDefault();
    post('/api/tests/start', upload ? { ...choices, test: undefined, upload } : choices);
  };
  // The bytes go as they are, so that the server reads their encoding as it does any file's.
  const pick = async (file: File | undefined): Promise<void> => {
    const isTooLarge = file !== undefined && file.size > MAX_UPLOAD_BYTES;
    const bytes = file && !isTooLarge ? new Uint8Array(await file.arrayBuffer()) : undefined;
    setError(isTooLarge ? `${file.name} is too large for a test.` : undefined);
    setUpload(
      file &&
        bytes && { name: file.name, base64: btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join('')) },
    );
  };
  const field = (name: keyof typeof defaults, label: string, placeholder: string): VNode => (
    <label>
      {label}
      <input
        class="mono"
        type="text"
        value={choices[name]}
        placeholder={placeholder}
        onInput={(event) => setChoices({ ...choices, [name]: event.currentTarget.value })}
      />
    </label>
  );
  return (
    <Card title={`Drive a test on ${links.join(', ')}`}>
      <form class="form" onSubmit={start}>
        <label>
          Test or suite
          <select
            disabled={upload !== undefined}
            value={choices.test}
            onChange={(event) => setChoices({ ...choices, test: event.currentTarget.value })}
          >
            {shipped.map(({ name }) => (
              <option value={name}>{name}</option>
            ))}
          </select>
        </label>
        <label>
          Or upload one
          <input
            type="file"
            accept=".yaml,.yml,.xml,.suite"
            onChange={(event) => void pick(event.currentTarget.files?.[0])}
          />
        </label>
        {field('unit', 'Our unit', '00010')}
        {field('track', 'Our track', '00500')}
        {field('sut', 'Unit under test', 'any')}
        {offersAtSite && (
          <label title="The sensor plays the test, so the delay on the way there is in no deadline.">
            Run at the site
            <input
              type="checkbox"
              checked={choices.atSite}
              onChange={() => setChoices({ ...choices, atSite: !choices.atSite })}
            />
          </label>
        )}
        <button class="primary" disabled={isRunning}>
          Start
        </button>
        <button type="button" disabled={!isRunning} onClick={() => post('/api/tests/stop', {})}>
          Stop
        </button>
      </form>
      <p class="faint">
        {upload ? `${upload.name} will be run.` : shipped.find(({ name }) => name === choices.test)?.description}
      </p>
      <Alert text={error ?? ofRun} />
    </Card>
  );
}
