import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { Card } from '../../views/parts.js';
import type { ControlView } from '../../views/views.js';
import { complaintOf, request } from '../api.js';
import { Alert } from '../notice.js';

/** A form for one message, made from the dictionary. A field that is left empty says "no statement", or zero. */
export function SendForm({ control: { layouts, defaults, isRunning } }: { control: ControlView }): VNode {
  const [type, setType] = useState((layouts.find((layout) => layout.type === 'J3.2') ?? layouts[0]).type);
  const [unit, setUnit] = useState(defaults.unit);
  const [values, setValues] = useState(new Map<string, string>());
  const [outcome, setOutcome] = useState<{ sent?: string; error?: string }>({});
  const fields = layouts.find((layout) => layout.type === type)?.fields ?? [];
  const stated = fields.flatMap(({ name }) => (values.get(name)?.trim() ? `${name}=${values.get(name)?.trim()}` : []));
  const message = [type, ...stated].join(' ');
  const send = (event: Event): void => {
    event.preventDefault();
    request('/api/tests/send', { message, unit }).then(
      () => setOutcome({ sent: message }),
      (cause: unknown) => setOutcome({ error: complaintOf(cause) }),
    );
  };
  const input = ({ name, unit: measure, values: options }: (typeof fields)[number]): VNode => {
    const value = values.get(name) ?? '';
    const set = (text: string): void => setValues(new Map(values).set(name, text));
    return (
      <label key={name}>
        {measure ? `${name} (${measure})` : name}
        {options.length > 0 ? (
          <select value={value} onChange={(event) => set(event.currentTarget.value)}>
            {['', ...options].map((option) => (
              <option value={option}>{option}</option>
            ))}
          </select>
        ) : (
          <input class="mono" type="text" value={value} onInput={(event) => set(event.currentTarget.value)} />
        )}
      </label>
    );
  };
  return (
    <Card title="Send one message">
      <form class="form" onSubmit={send}>
        <label>
          Message type
          <select value={type} onChange={(event) => setType(event.currentTarget.value)}>
            {layouts.map((layout) => (
              <option value={layout.type}>{layout.type}</option>
            ))}
          </select>
        </label>
        <label>
          Send as
          <input class="mono" type="text" value={unit} onInput={(event) => setUnit(event.currentTarget.value)} />
        </label>
        {fields.map(input)}
        <button disabled={isRunning}>Send</button>
      </form>
      {outcome.sent && (
        <p class="faint" role="status">
          Sent <span class="mono">{outcome.sent}</span>
        </p>
      )}
      <Alert text={outcome.error} />
    </Card>
  );
}
