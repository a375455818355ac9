import type { VNode } from 'preact';
import { clockTime } from './format.js';
import { Table } from './parts.js';
import type { MessageView } from './views.js';
import { WithTracks } from './track-links.js';

interface Props {
  messages: MessageView[];
  linkOf?: (message: MessageView) => string;
  /** Gives each field a column, if the messages are all of one type. */
  mayHaveColumns?: boolean;
}

export function MessageTable({ messages, linkOf, mayHaveColumns }: Props): VNode {
  const hasSites = messages.some(({ sites }) => sites.length > 0);
  const hasColumns =
    mayHaveColumns && messages.every(({ type, values }) => type === messages[0].type && values.length > 0);
  const names = hasColumns ? [...new Set(messages.flatMap(({ values }) => values.map(([name]) => name)))] : [];
  const rows = messages.map((message) => {
    const values = new Map(message.values);
    return [
      linkOf ? (
        <a href={linkOf(message)} aria-label={`open frame ${message.frame}`}>
          {message.frame}
        </a>
      ) : (
        message.frame
      ),
      <span class="mono">{clockTime(message.time)}</span>,
      <span class="mono">{message.unit}</span>,
      <span class="nowrap">
        <strong>{message.type}</strong> {!hasColumns && message.name}
      </span>,
      ...(hasSites ? [message.sites.join(', ')] : []),
      ...(hasColumns
        ? names.map((name) => (
            <span class="mono">
              <WithTracks {...message} text={values.get(name) ?? ''} />
            </span>
          ))
        : [<Fields message={message} />]),
    ];
  });
  const fields = hasColumns ? names.map((name) => `#${name}`) : ['Fields'];
  return (
    <Table
      class="messages"
      headings={['#Frame', 'Time', 'Unit', 'Message', ...(hasSites ? ['Heard at'] : []), ...fields]}
      rows={rows}
    />
  );
}

/** A line breaks between fields, and never within a value. */
function Fields({ message }: { message: MessageView }): VNode {
  const { values, text } = message;
  return (
    <span class="mono fields">
      {values.length === 0
        ? text
        : values.map(([name, value]) => (
            <>
              <span>
                {name}=<WithTracks {...message} text={value} />
              </span>{' '}
            </>
          ))}
    </span>
  );
}
