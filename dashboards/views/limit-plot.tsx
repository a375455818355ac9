import type { VNode } from 'preact';
import type { Measure } from '../../detectors/common/verdict/verdict.js';

const [WIDTH, MARGIN] = [300, 12];

/** An interval or a count, as a bar against its limit. */
export function LimitPlot({ measure: { value, limit, unit, isAtLeast } }: { measure: Measure }): VNode {
  const place = (amount: number): number =>
    MARGIN + ((WIDTH - 2 * MARGIN) * amount) / (1.15 * Math.max(value, limit) || 1);
  const seen = `${isAtLeast ? 'at least ' : ''}${Number(value.toFixed(1))} ${unit}`;
  return (
    <svg
      class="plot limit"
      viewBox={`0 0 ${WIDTH} 84`}
      role="img"
      aria-label={`${seen}, against a limit of ${limit} ${unit}`}
    >
      <text x={place(limit)} y="14" text-anchor={place(limit) < WIDTH / 2 ? 'start' : 'end'}>
        limit {limit} {unit}
      </text>
      <rect class="value" x={MARGIN} y="30" width={place(value) - MARGIN} height="20" />
      <line x1={place(limit)} x2={place(limit)} y1="20" y2="58" />
      <text x={MARGIN} y="76">
        seen: {seen}
      </text>
    </svg>
  );
}
