import type { ComponentChildren, VNode } from 'preact';
import { dateTime } from './format.js';
import { LimitPlot } from './limit-plot.js';
import { MessageTable } from './message-table.js';
import { Accepted, Badge, Empty } from './parts.js';
import { SequenceDiagram } from './sequence-diagram.js';
import { TrackPlot } from './track-plot.js';
import type { MessageView, VerdictPage } from './views.js';
import { WithTracks } from './track-links.js';

/** One verdict, with the rule and the messages that prove it. */
export function Evidence({
  page,
  linkOf,
  actions,
}: {
  page: VerdictPage;
  linkOf?: (message: MessageView) => string;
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
      <p class="detail">
        <WithTracks
          text={verdict.detail}
          tracks={[...verdict.tracks, ...messages.flatMap(({ tracks }) => tracks)]}
          time={messages.at(-1)?.time ?? verdict.time}
        />
      </p>
      {verdict.accepted !== undefined && (
        <p>
          <Accepted /> {verdict.accepted}
        </p>
      )}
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
