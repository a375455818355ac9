import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Atomic, Coupled } from '../../../detectors/common/devs/model.js';
import { Simulator } from '../../../detectors/common/devs/simulator.js';
import { devstone } from '../../support/devstone.js';

/** Rings after `delay`; each input sets a new delay. */
class Timer extends Atomic {
  constructor(name, delay, log = []) {
    super(name);
    Object.assign(this, { delay, log, in: this.input('in'), out: this.output('out') });
  }
  timeAdvance() {
    return this.delay;
  }
  produce() {
    this.send(this.out, this.now);
  }
  internal() {
    this.log.push(`${this.now} ${this.name} rings`);
    this.delay = Infinity;
  }
  external(elapsed) {
    this.log.push(`${this.now} ${this.name} gets ${this.in.bag} after ${elapsed}`);
    this.delay = this.in.bag.at(-1);
  }
}

test.each([
  ['LI', 1, 1],
  ['LI', 7, 5],
  ['LI', 100, 100],
  ['HI', 2, 2],
  ['HI', 7, 5],
  ['HI', 100, 100],
])('DEVStone %s %i × %i', (kind, width, depth) => {
  const { model, counts } = devstone({ Atomic, Coupled }, kind, width, depth);
  new Simulator(model).inject(0, model.in, 0);
  const [a, n] = [width - 1, depth - 1];
  const transitions = kind === 'LI' ? a * n + 1 : (n * width * a) / 2 + 1;
  expect(counts).toEqual({ atomics: a * n + 1, internal: transitions, external: transitions });
});

test('an external transition gets the elapsed time and the whole bag', () => {
  const timer = new Timer('t', 10);
  const simulator = new Simulator(timer, 100);
  simulator.inject(104, timer.in, 1, 20);
  simulator.runUntil(123);
  expect([timer.log, simulator.nextEventTime]).toEqual([['104 t gets 1,20 after 4'], 124]);
});

test('input exactly at a deadline makes a confluent transition, after the output', () => {
  const timer = new Timer('t', 10);
  const outputs = [];
  timer.out.observe((value) => outputs.push(value));
  new Simulator(timer).inject(10, timer.in, 5);
  expect([outputs, timer.log]).toEqual([[10], ['10 t rings', '10 t gets 5 after 0']]);
});

test('outputs of tied models arrive as one bag', () => {
  const [root, log] = [new Coupled('root'), []];
  const [a, b, c] = [
    ['a', 5],
    ['b', 5],
    ['c', Infinity],
  ].map(([name, delay]) => root.add(new Timer(name, delay, log)));
  root.couple(a.out, c.in);
  root.couple(b.out, c.in);
  new Simulator(root).runUntil(Infinity);
  expect(log).toEqual(['5 a rings', '5 b rings', '5 c gets 5,5 after 5', '10 c rings']);
});

test('components come and go while it runs', () => {
  const [root, log] = [new Coupled('root'), []];
  const [first, doomed] = [root.add(new Timer('first', 5, log)), root.add(new Timer('doomed', 50, log))];
  const later = root.add(new Timer('later', 20, log));
  root.couple(later.out, doomed.in);
  first.out.observe(() => {
    root.remove(doomed);
    root.add(new Timer('added', 3, log));
  });
  new Simulator(root).runUntil(Infinity);
  expect(log).toEqual(['5 first rings', '8 added rings', '20 later rings']);
});

test('events fire in time order, however they are moved and removed', () => {
  const timers = fc.array(
    fc.tuple(
      fc.integer({ min: 1, max: 50 }),
      fc.constantFrom('keep', 'move', 'remove'),
      fc.integer({ min: 1, max: 50 }),
    ),
    { maxLength: 80, size: 'max' },
  );
  fc.assert(
    fc.property(timers, (plans) => {
      const [root, log] = [new Coupled('root'), []];
      const models = plans.map(([delay], index) => root.add(new Timer(index, delay, log)));
      const simulator = new Simulator(root);
      plans.forEach(([, fate, moved], index) =>
        fate === 'move'
          ? simulator.inject(0, models[index].in, moved)
          : fate === 'remove' && root.remove(models[index]),
      );
      simulator.runUntil(Infinity);
      const expected = plans.flatMap(([delay, fate, moved], index) =>
        fate === 'remove' ? [] : [[fate === 'move' ? moved : delay, index]],
      );
      expect(log.filter((line) => line.endsWith('rings'))).toEqual(
        expected.sort((a, b) => a[0] - b[0]).map(([time, index]) => `${time} ${index} rings`),
      );
    }),
  );
});

test('misuse is refused', () => {
  const root = new Coupled('root');
  const [a, b] = [root.add(new Timer('a', 1)), root.add(new Timer('b', 1))];
  expect(() => root.couple(a.in, b.in)).toThrow('cannot couple');
  expect(() => root.couple(a.out, a.in)).toThrow('cannot couple');
  expect(() => new Simulator(root, 10).inject(9, a.in, 1)).toThrow('in the past');
  expect(() => new Simulator(new Timer('c', -1))).toThrow('time advance -1');
});
