// Which copy of the package runs for which. The first to be initialized takes in all that are not.
import { type Arrivals, type Copy, type Globals, MEETING_PLACE } from "../context/copies.js";
import { link, type Runner, type Seat } from "./link.js";

interface Seats extends Arrivals {
  /** The first is that of the copies that are not initialized. */
  readonly seats: Seat[];
}

const globals = (): Globals => globalThis as Globals;

const seatsTaken = (): Seat[] => (globals()[MEETING_PLACE] as Partial<Seats> | undefined)?.seats ?? [];

export const seatOf = (applicationId: string): Seat | undefined =>
  seatsTaken().find(({ runner }) => runner.isRunning(applicationId));

function openSeats(runner: Runner, early: Copy[]): Seats {
  const first = { runner };
  // One that has a taker is a child, is in test mode, or runs already.
  const push = (copy: Copy): unknown => copy.context.taker ?? link(copy, first);
  early.forEach(push);
  return { seats: [first], push };
}

/** For a copy that has just started a run. */
export function takeSeat(runner: Runner): void {
  const arrivals = globals()[MEETING_PLACE];
  if (Array.isArray(arrivals)) return void (globals()[MEETING_PLACE] = openSeats(runner, arrivals));
  const seats = seatsTaken();
  if (seats.some((seat) => seat.runner === runner)) return;
  const vacant = seats.find((seat) => !seat.runner.isRunning());
  if (!vacant) return void seats.push({ runner });
  // What was recorded since its shutdown is dropped.
  vacant.runner.turns.cut();
  vacant.runner = runner;
}
