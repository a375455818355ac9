/** What a model in a running simulation tells its simulator. */
export interface Runtime {
  attach(model: Model): void;
  detach(model: Model): void;
  route<T>(port: Port<T>, value: T): void;
}

/** Most ports have no observer and few targets; sharing one empty list keeps a large model within the cache. */
const NONE: readonly never[] = [];

/** A typed port. Values flow along couplings until they reach the input port of an atomic model. */
export class Port<T> {
  /** The values that have arrived for the current transition of an atomic model. */
  bag: T[] = [];
  /** @internal */
  targets: readonly Port<T>[] = NONE;
  /** @internal */
  sources: Port<T>[] = [];
  /** @internal */
  observers: readonly ((value: T) => void)[] = NONE;
  /** @internal The atomic model that this is an input of. */
  readonly receiver: Atomic | undefined;

  constructor(
    readonly owner: Model,
    readonly name: string,
    readonly direction: 'in' | 'out',
  ) {
    this.receiver = direction === 'in' && owner instanceof Atomic ? owner : undefined;
  }

  /** Calls `observer` with each value that passes, once the step that produced it is over. */
  observe(observer: (value: T) => void): void {
    this.observers = this.observers.concat(observer);
  }

  /** @internal */
  uncouple(shouldGo: (other: Model) => boolean): void {
    for (const source of [...this.sources]) if (shouldGo(source.owner)) Port.cut(source, this);
    for (const target of this.targets) if (shouldGo(target.owner)) Port.cut(this, target);
  }

  private static cut<T>(from: Port<T>, to: Port<T>): void {
    from.targets = from.targets.filter((target) => target !== to);
    to.sources.splice(to.sources.indexOf(from), 1);
  }
}

/** A port whose type of value does not matter. */
export type AnyPort = Pick<Port<unknown>, 'name' | 'direction' | 'owner' | 'uncouple'> & {
  bag: unknown[];
  readonly targets: readonly AnyPort[];
};

export abstract class Model {
  readonly ports: AnyPort[] = [];
  /** @internal */
  parent: Coupled | undefined = undefined;
  /** @internal */
  runtime: Runtime | undefined = undefined;

  constructor(readonly name: string) {}

  protected input<T>(name: string): Port<T> {
    return this.port(name, 'in');
  }

  protected output<T>(name: string): Port<T> {
    return this.port(name, 'out');
  }

  private port<T>(name: string, direction: 'in' | 'out'): Port<T> {
    const port = new Port<T>(this, name, direction);
    this.ports.push(port);
    return port;
  }
}

/** An atomic Parallel DEVS model. Times are whole numbers, in any one unit. */
export abstract class Atomic extends Model {
  /** The time of the latest transition; during one, the time of that one. */
  now = 0;
  /** @internal When the next internal event is due. */
  due = Infinity;
  /** @internal */
  heapIndex = -1;
  /** @internal Breaks ties, so that a run can be repeated. */
  order = 0;

  /** @internal */
  hasInput = false;

  /** ta: the time until the next internal event; Infinity when passive. */
  abstract timeAdvance(): number;

  /** λ: sends output, with `send`, just before an internal or confluent transition. */
  abstract produce(): void;

  /** δint */
  abstract internal(): void;

  /** δext: the input is in the `bag` of each input port. */
  abstract external(elapsed: number): void;

  /** δcon: input has arrived exactly when an internal event is due. */
  confluent(): void {
    this.internal();
    this.external(0);
  }

  protected send<T>(port: Port<T>, value: T): void {
    this.runtime?.route(port, value);
  }
}

/** A network of models. Components may come and go between steps, also while the simulation runs. */
export class Coupled extends Model {
  readonly components = new Set<Model>();

  add<M extends Model>(component: M): M {
    if (component.parent) throw new Error(`${component.name} already belongs to ${component.parent.name}`);
    component.parent = this;
    this.components.add(component);
    this.runtime?.attach(component);
    return component;
  }

  /** Removes a component together with its couplings in this model. */
  remove(component: Model): void {
    if (!this.components.delete(component)) return;
    for (const port of component.ports) port.uncouple((other) => other === this || other.parent === this);
    component.parent = undefined;
    this.runtime?.detach(component);
  }

  /** Couples an input of this model or an output of a component, to an input of a component or an output of this. */
  couple<T>(from: Port<T>, to: Port<T>): void {
    const isOwn = (port: Port<T>, ownDirection: 'in' | 'out'): boolean =>
      port.owner === this
        ? port.direction === ownDirection
        : port.owner.parent === this && port.direction !== ownDirection;
    if (!isOwn(from, 'in') || !isOwn(to, 'out') || (from.owner === to.owner && from.owner !== this)) {
      throw new Error(`${this.name} cannot couple ${from.owner.name}.${from.name} to ${to.owner.name}.${to.name}`);
    }
    if (from.targets.includes(to)) return;
    from.targets = from.targets.concat(to);
    to.sources.push(from);
  }
}
