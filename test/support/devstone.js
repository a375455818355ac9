/** The DEVStone benchmark model, built on the given kernel. */
export function devstone({ Atomic, Coupled }, kind, width, depth) {
  const counts = { atomics: 0, internal: 0, external: 0 };

  class Stone extends Atomic {
    constructor() {
      super('stone');
      this.in = this.input('in');
      this.out = this.output('out');
      this.isActive = false;
      counts.atomics += 1;
    }
    timeAdvance() {
      return this.isActive ? 0 : Infinity;
    }
    produce() {
      this.send(this.out, 0);
    }
    internal() {
      counts.internal += 1;
      this.isActive = false;
    }
    external() {
      counts.external += 1;
      this.isActive = true;
    }
  }

  class Level extends Coupled {
    constructor(level) {
      super(`level ${level}`);
      this.in = this.input('in');
      this.out = this.output('out');
      const inner = this.add(level === 1 ? new Stone() : new Level(level - 1));
      this.couple(this.in, inner.in);
      this.couple(inner.out, this.out);
      const row = level === 1 ? [] : Array.from({ length: width - 1 }, () => this.add(new Stone()));
      row.forEach((stone, index) => {
        this.couple(this.in, stone.in);
        if (kind === 'HI' && index > 0) this.couple(row[index - 1].out, stone.in);
      });
    }
  }

  return { model: new Level(depth), counts };
}
