import { Atomic, Coupled, Simulator } from '../../dist/daemon/library.js';
import { devstone } from '../support/devstone.js';
import { median, row } from './harness.js';

export function kernel() {
  const rates = Array.from({ length: 11 }, () => {
    const { model, counts } = devstone({ Atomic, Coupled }, 'HI', 100, 100);
    const simulator = new Simulator(model);
    const start = performance.now();
    simulator.inject(0, model.in, 0);
    return counts.internal / (performance.now() - start) / 1000;
  });
  row(
    'DEVStone HI 100 × 100, internal transitions a second',
    `${median(rates).toFixed(1)} million; the first run ${rates[0].toFixed(1)} million`,
  );
}
