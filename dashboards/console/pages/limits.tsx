import type { VNode } from 'preact';
import { Limits } from '../../views/limits.js';
import type { LimitsView } from '../../views/views.js';
import { useResource } from '../api.js';
import { Waiting } from '../notice.js';

export function LimitsPage(): VNode {
  const { data: limits, error } = useResource<LimitsView>('/api/limits', { follows: false });
  return limits ? <Limits limits={limits} /> : <Waiting error={error} />;
}
