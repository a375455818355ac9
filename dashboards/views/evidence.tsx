import type { ComponentChildren, VNode } from 'preact';
import { clockTime, dateTime } from './format.js';
import { LimitPlot } from './limit-plot.js';
import { Badge, Empty, Table } from './parts.js';
import { SequenceDiagram } from './sequence-diagram.js';
import { TrackPlot } from './track-plot.js';
import type { MessageView, VerdictPage } from './views.js';

type LinkOf = (message: MessageView) => string;

/** One verdict, with the rule and the messages that prove it. */
export function Evidence({
  page,
  linkOf,
  actions,
}: {
  page: VerdictPage;
  linkOf?: LinkOf;
  actions?: ComponentChildren;
}): VNode {
  const { verdict, label, rule, messages, plot } = page;
  const lacking = 'No message of this verdict is stored: it rests on none having come, or retention has removed them.';
  return (
    <article class={`card evidence ${verdict.verdict}`} id={`verdict-${verdict.id}`}>
      <header>
        <h2>
          <Badge outcome={verdict.verdict} /> Unit {verdict.unit} · {label}
          {verdict.reason && <span class="reason">{verdict.reason}</span>}
        </h2>
        {actions}
      </header>
      <p class="detail">{verdict.detail}</p>
      <p class="faint">
        <strong>The rule.</strong> {rule} {verdict.step !== undefined && `It stopped at “${verdict.step}”. `}
        <span class="nowrap">Decided {dateTime(verdict.time)}.</span>
      </p>
      {messages.length === 0 ? (
        <Empty>{lacking}</Empty>
      ) : (
        <>
          <div class="figures">
            <SequenceDiagram page={page} />
            {verdict.measure && <LimitPlot measure={verdict.measure} />}
            {plot && <TrackPlot plot={plot} />}
          </div>
          <MessageTable messages={messages} linkOf={linkOf} />
        </>
      )}
    </article>
  );
}

export function MessageTable({ messages, linkOf }: { messages: MessageView[]; linkOf?: LinkOf }): VNode {
  const hasSites = messages.some(({ sites }) => sites.length > 0);
  const rows = messages.map((message) => [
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
      <strong>{message.type}</strong> {message.name}
    </span>,
    ...(hasSites ? [message.sites.join(', ')] : []),
    <span class="mono fields">{message.text}</span>,
  ]);
  return (
    <Table
      class="messages"
      headings={['#Frame', 'Time', 'Unit', 'Message', ...(hasSites ? ['Heard at'] : []), 'Fields']}
      rows={rows}
    />
  );
}
