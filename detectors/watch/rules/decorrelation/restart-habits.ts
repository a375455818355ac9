/** A habit is this many earlier restarts, among the last so many tracks that the unit gave up. */
const HABIT = { restarts: 2, among: 40 };

/** How often each unit starts a track where it has just given one up. A sound one does now and then, for a wingman. */
export class RestartHabits {
  private readonly byUnit = new Map<number, { givenUp: number; restarts: { frame: number; givenUp: number }[] }>();

  noteGivenUp(unit: number): void {
    const record = this.byUnit.get(unit) ?? { givenUp: 0, restarts: [] };
    this.byUnit.set(unit, record);
    record.givenUp += 1;
    record.restarts = record.restarts.filter(({ givenUp }) => givenUp > record.givenUp - HABIT.among);
  }

  /** Notes the restart in `frame`, if it is not known yet, and says whether it follows others. */
  isHabit(unit: number, frame: number): boolean {
    const record = this.byUnit.get(unit);
    if (!record) return false;
    if (!record.restarts.some((restart) => restart.frame === frame))
      record.restarts.push({ frame, givenUp: record.givenUp });
    return record.restarts.filter((restart) => restart.frame < frame).length >= HABIT.restarts;
  }
}
