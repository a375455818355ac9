import type { Absence } from '../../common/verdict/verdict.js';
import type { Pattern } from './pattern.js';
import type { CompiledRequirement } from './requirement.js';
import type { Context } from './scope.js';

/** Beyond this many stretches of one kind and unit, the older half becomes one. */
const MAX_STRETCHES = 512;
/** Stands for the unit where `per` names none. */
const ALL_UNITS = -1;

interface Stretch extends Pick<Absence, 'from' | 'to' | 'tracks'> {
  /** How many lost messages it takes. */
  room: number;
}

/** Stretches of time for each unit. Those that overlap, are of the same tracks and have about as much room become one. */
class Stretches {
  /** By unit, and by the room's power of two. */
  private readonly byUnit = new Map<number, Stretch[][]>();

  of(unit: number): readonly Stretch[] {
    return this.byUnit.get(unit)?.flat() ?? [];
  }

  add(unit: number, from: number, to: number, room = 1, tracks?: number[]): void {
    let byRoom = this.byUnit.get(unit);
    if (!byRoom) this.byUnit.set(unit, (byRoom = []));
    const all = (byRoom[31 - Math.clz32(room)] ??= []);
    const last = all.length > 0 ? all[all.length - 1] : undefined;
    if (last && from <= last.to && to >= last.from && last.tracks?.join() === tracks?.join()) {
      last.from = Math.min(last.from, from);
      last.to = Math.max(last.to, to);
      last.room = Math.min(last.room, room);
    } else if (all.push({ from, to, room, tracks }) > MAX_STRETCHES) {
      const older = all.splice(0, MAX_STRETCHES / 2);
      const least = (of: (stretch: Stretch) => number): number => Math.min(...older.map(of));
      all.unshift({ from: least((one) => one.from), to: -least((one) => -one.to), room: least((one) => one.room) });
    }
  }
}

/**
 * Where a violation could lie that the monitor did not see: the messages that, had they been lost, would have broken the
 * requirement. A unit's pass takes them all to be absent.
 */
export class BlindSpots {
  /** When a lost trigger would have been, or led to, a violation. */
  private readonly ofTriggers = new Stretches();
  /** When a forbidden message would have been one. */
  private readonly ofForbidden = new Stretches();
  /** By unit, until when any trigger is known to have had the message that it needs. */
  private readonly servedUntil = new Map<number, number>();
  private readonly isPerUnit: boolean;
  /** Whether one message serves every trigger of a unit that is near enough, so that even a lost one was served. */
  private readonly servesAll: boolean;

  constructor(
    private readonly requirement: CompiledRequirement,
    private readonly within: number,
    private readonly start: number,
  ) {
    const { per, demand, by, unless, isOneEach } = requirement;
    this.isPerUnit = per.some(({ name }) => name === 'unit');
    this.servesAll =
      (demand.kind === 'expect' || (demand.kind === 'preceded_by' && !unless)) &&
      !(
        demand.pattern.usage.trigger ||
        demand.pattern.usage.previous ||
        by ||
        isOneEach ||
        requirement.within.varies
      ) &&
      per.every(({ name }) => name === 'unit');
  }

  /** `expect` and `preceded_by`: a message of `unit` would have served a trigger at any time from `from` to `to`. */
  noteServed(unit: number, from: number, to: number): void {
    if (!this.servesAll) return;
    const key = this.isPerUnit ? unit : ALL_UNITS;
    const until = this.servedUntil.get(key) ?? -Infinity;
    if (from > until) this.ofTriggers.add(key, until + 1, from - 1);
    this.servedUntil.set(key, to);
  }

  /** `never`: a message of `unit` at `time` would have been forbidden after a lost trigger. */
  noteForbiddable(unit: number, time: number): void {
    this.ofTriggers.add(unit, time - this.within, time);
  }

  /** `never`: the unit had to keep from sending in this time. */
  noteWindow(unit: number, from: number, to: number, tracks: number[] | undefined): void {
    this.ofForbidden.add(unit, from, to, 1, tracks);
  }

  /** `at_most`: around this trigger, `room` more would have been too many. */
  noteLoad(unit: number, time: number, room: number): void {
    this.ofTriggers.add(this.isPerUnit ? unit : ALL_UNITS, time - this.within, time + this.within, room);
  }

  /** `sample` is the context of any message. */
  of(unit: number, end: number, sample: Context): Absence[] {
    const { when, demand, unless, by, per, usesPrevious, usesPicture } = this.requirement;
    const { within, isPerUnit } = this;
    const whole = { from: -Infinity, to: end, room: 1 };
    const lost = (pattern: Pattern, isOwn: boolean, { from, to, tracks, room }: Stretch = whole): Absence => ({
      from: Math.max(from, this.start),
      to,
      tracks,
      senders: [],
      atLeast: { messages: room, span: within },
      couldBe: {
        from: (sender) => (sender === unit || !isOwn) && pattern.mayBeFrom(sender, sample, false),
        of: (type) => pattern.mayBeOf(type, sample, false),
      },
    });
    const key = isPerUnit ? unit : ALL_UNITS;
    const unserved = (until: number): Stretch[] => [
      ...this.ofTriggers.of(key),
      { ...whole, from: (this.servedUntil.get(key) ?? -Infinity) + 1, to: until },
    ];
    const ofDemand = (): Absence[] => {
      switch (demand.kind) {
        case 'require':
          return [lost(when, true)];
        case 'preceded_by':
          return [...unserved(end).map((some) => lost(when, true, some)), ...(unless ? [lost(unless, isPerUnit)] : [])];
        case 'expect': {
          // A skipped report of a track shows only when its next has come, and that one answers it.
          const isUpdate =
            when.text === demand.pattern.text &&
            !this.requirement.within.varies &&
            per.every(({ name }) => /^(unit|tn)$/.test(name));
          // With `one_each`, another unit's trigger may have taken the answer.
          const isOwn = !by && (isPerUnit || !this.requirement.isOneEach);
          return unserved(this.requirement.within.varies ? end : end - within).map((some) =>
            lost(when, isOwn, { ...some, tracks: isUpdate && !this.servesAll ? [] : undefined }),
          );
        }
        case 'at_most':
          return [
            ...this.ofTriggers.of(key).map((some) => lost(when, isPerUnit, some)),
            // Others' triggers can make one of its own too many, but only where it sent one.
            { ...lost(when, isPerUnit, { ...whole, room: demand.count + 1 }), alongWith: lost(when, true) },
          ];
        case 'never': {
          const either = (sender: number): boolean => sender === unit || !isPerUnit;
          const both = { ...lost(when, false, { ...whole, room: 2 }), couldBe: { from: either, of: () => true } };
          return [
            ...this.ofForbidden.of(unit).map((some) => lost(demand.pattern, true, some)),
            ...this.ofTriggers.of(unit).map((some) => lost(when, isPerUnit, some)),
            { ...both, alongWith: lost(demand.pattern, true) },
          ];
        }
      }
    };
    const anything = (isOwn: boolean): Absence => ({
      ...lost(when, isOwn),
      couldBe: {
        from: (sender) => sender === unit || !isOwn,
        of: (type) => usesPicture || type === (when.type ?? type),
      },
    });
    // A lost message may also have changed what `previous`, or the picture, says of one that was seen.
    const ofContext = usesPicture || usesPrevious ? [anything(isPerUnit && !by && !usesPicture)] : [];
    return [...ofDemand(), ...ofContext].filter(({ from, to }) => from <= to);
  }
}
