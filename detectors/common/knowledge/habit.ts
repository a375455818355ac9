/** Only a unit's latest occasions count. */
const OCCASIONS_KEPT = 40;

/** How often each unit does something that a sound one does now and then, for an innocent cause that the wire hides. */
export class Habit {
  private readonly byUnit = new Map<number, { occasions: number; times: { frame: number; occasion: number }[] }>();

  /** It is a habit after `earlierTimes`. */
  constructor(private readonly earlierTimes: number) {}

  noteOccasion(unit: number): void {
    const record = this.recordOf(unit);
    record.occasions += 1;
    if (record.times.length > 0)
      record.times = record.times.filter(({ occasion }) => occasion > record.occasions - OCCASIONS_KEPT);
  }

  /** Notes that the unit did it in `frame`, if that is not known yet, and says whether it follows enough others. */
  isShown(unit: number, frame: number, excused = 0): boolean {
    const { times, occasions } = this.recordOf(unit);
    if (!times.some((time) => time.frame === frame)) times.push({ frame, occasion: occasions });
    if (times.length > OCCASIONS_KEPT) times.shift();
    return times.filter((time) => time.frame < frame).length >= this.earlierTimes + excused;
  }

  timesOf(unit: number): number {
    return this.recordOf(unit).times.length;
  }

  private recordOf(unit: number): { occasions: number; times: { frame: number; occasion: number }[] } {
    const record = this.byUnit.get(unit) ?? { occasions: 0, times: [] };
    this.byUnit.set(unit, record);
    return record;
  }
}
