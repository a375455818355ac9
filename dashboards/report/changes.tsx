import { type Changes, type Comparison, KINDS_OF_CHANGE, summariseChanges } from '../views/changes.js';
import { count } from '../views/format.js';
import { Card, Table } from '../views/parts.js';
import { pageAsHtml } from './page.js';

const TONES = { new: 'fail', untested: 'inconclusive', fixed: 'pass', unchanged: 'neutral' };

export function changesAsHtml({ names, changes }: Comparison): string {
  const kinds = (Object.keys(KINDS_OF_CHANGE) as (keyof Changes)[]).filter((kind) => changes[kind].length > 0);
  const fresh = changes.new.length;
  const tone = fresh > 0 ? 'fail' : changes.untested.length > 0 ? 'inconclusive' : 'pass';
  const content = (
    <>
      <section class={`headline ${tone}`}>
        <div>
          <h1>{fresh > 0 ? `${fresh} new ${fresh > 1 ? 'kinds' : 'kind'} of fail` : 'No new fail'}</h1>
          <p>{summariseChanges(changes)}</p>
        </div>
      </section>
      {kinds.map((kind) => (
        <Card title={KINDS_OF_CHANGE[kind].title} class={`evidence ${TONES[kind]}`}>
          <p class="faint">{KINDS_OF_CHANGE[kind].meaning}</p>
          <Table
            headings={['Unit', 'Test', '#Before', '#Now', 'The first']}
            rows={changes[kind].map((change) => [
              <span class="mono">{change.unit}</span>,
              <span class="nowrap">{`${change.test}: ${change.reason}`}</span>,
              count(change.old),
              count(change.new),
              <span class="prose">{change.detail}</span>,
            ])}
          />
        </Card>
      ))}
    </>
  );
  return pageAsHtml('diff', `from ${names.old} to ${names.new}`, content);
}
