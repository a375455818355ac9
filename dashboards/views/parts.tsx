import type { ComponentChildren, VNode } from 'preact';
import type { Outcome } from '../../detectors/common/verdict/verdict.js';

/** Each outcome has a sign and a word of its own, so that none is told by colour alone. */
const SIGNS: Record<Outcome, string> = { pass: '✓', fail: '✕', inconclusive: '?' };

export const WORST_FIRST: Outcome[] = ['fail', 'inconclusive', 'pass'];

export function Badge({ outcome, count }: { outcome: Outcome; count?: number }): VNode {
  return (
    <span class={`badge ${count === 0 ? 'neutral' : outcome}`}>
      <span aria-hidden="true">{SIGNS[outcome]}</span> {count?.toLocaleString('en')} <span class="word">{outcome}</span>
    </span>
  );
}

/** Beside a fail's badge. `count` is left out where all are. */
export function Accepted({ count }: { count?: number }): VNode {
  return <span class="badge neutral">{count?.toLocaleString('en')} accepted</span>;
}

export function Card({
  title,
  children,
  class: extra = '',
}: {
  title: string;
  children: ComponentChildren;
  class?: string;
}): VNode {
  return (
    <section class={`card ${extra}`}>
      <h2>{title}</h2>
      {children}
    </section>
  );
}

/** A heading that starts with `#` is that of a column of numbers. */
export function Table({
  headings,
  rows,
  class: extra = '',
}: {
  headings: string[];
  rows: ComponentChildren[][];
  class?: string;
}): VNode {
  const kind = (column: number): string | undefined => (headings[column]?.startsWith('#') ? 'number' : undefined);
  return (
    <div class="scroll">
      <table class={extra}>
        <thead>
          <tr>
            {headings.map((heading, column) => (
              <th scope="col" class={kind(column)}>
                {heading.replace(/^#/, '')}
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          {rows.map((cells) => (
            <tr>
              {cells.map((cell, column) => (
                <td class={kind(column)}>{cell}</td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
    </div>
  );
}

export function Facts({ facts }: { facts: [name: string, value: ComponentChildren][] }): VNode {
  return (
    <dl class="facts">
      {facts.map(([name, value]) => (
        <div>
          <dt>{name}</dt>
          <dd>{value}</dd>
        </div>
      ))}
    </dl>
  );
}

export function Empty({ children }: { children: ComponentChildren }): VNode {
  return <p class="empty">{children}</p>;
}
