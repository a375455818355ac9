import type { VNode } from 'preact';
import { Empty } from '../views/parts.js';

export function Alert({ text }: { text: string | undefined }): VNode | null {
  return text ? (
    <p class="alert fail" role="alert">
      {text}
    </p>
  ) : null;
}

/** Stands in for a view whose data has not come. */
export function Waiting({ error }: { error: string | undefined }): VNode {
  return error ? <Alert text={error} /> : <Empty>Loading…</Empty>;
}
