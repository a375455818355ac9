import type { ComponentChildren, VNode } from 'preact';
import type { Verdict } from '../../detectors/common/verdict/verdict.js';
import { clockTime } from './format.js';
import { Accepted, Badge } from './parts.js';
import type { VerdictGroup } from './views.js';
import { WithTracks } from './track-links.js';

/** Verdicts that are alike, each group with its count and the first few. */
export function Groups<Group extends VerdictGroup>({
  groups,
  linkOf,
  more,
}: {
  groups: Group[];
  linkOf: (verdict: Verdict) => string | undefined;
  /** What leads to the rest of a group. */
  more: (group: Group) => ComponentChildren;
}): VNode {
  return (
    <>
      {groups.map((group) => (
        <section class={`group ${group.verdict}`}>
          <h3>
            <Badge outcome={group.verdict} count={group.count} /> Unit {group.unit} · {group.label}
            <span class="reason">{group.reason}</span> {group.accepted > 0 && <Accepted count={group.accepted} />}
          </h3>
          {group.first[0].accepted !== undefined && <p class="faint">Accepted: {group.first[0].accepted}</p>}
          <ul>
            {group.first.map((verdict) => (
              <li>
                <a class="mono" href={linkOf(verdict)}>
                  {clockTime(verdict.time)}
                </a>
                <span>
                  <WithTracks text={verdict.detail} {...verdict} />
                </span>
              </li>
            ))}
          </ul>
          {more(group)}
        </section>
      ))}
    </>
  );
}
