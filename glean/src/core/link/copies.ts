// Copies of the package in one process. One that joins the running copy shares its context from then on, so all
// fill one batch and one queue, and calls keep their order whichever copy they were made in.
import { type Context, context } from "../context/context.js";
import { type Arrivals, type Copy, type Globals, MEETING_PLACE } from "../context/copies.js";
import type { Slot } from "../context/recordings.js";
import { handOver, takeAll } from "../context/taking.js";
import { cut, thisCopy } from "../metrics/batching.js";
import { listenForEvents, prepareRecordings } from "../metrics/observers.js";
import { followScopes } from "./scopes/scopes.js";

/** An initialized copy, as the others see it. `Api` is what they pass their calls on to. */
export interface Runner<Api = unknown> {
  readonly api: Api;
  /** Whether it runs now, and with this application id if one is given. */
  isRunning(applicationId?: string): boolean;
  /** Has `copy` share this one's context, and takes what it has recorded so far. */
  welcome(copy: Copy): void;
}

/** After a shutdown another copy may take the seat, and those that had joined follow. */
interface Seat {
  runner: Runner;
  readonly guests: Set<Copy>;
}

interface Seats extends Arrivals {
  /** The first is that of the copies that are not initialized. */
  readonly seats: Seat[];
  /** Copies that may be about to be initialized themselves. They join as soon as it matters to any other. */
  readonly undecided: Set<Copy>;
}

/** A copy that has a server's entry says so here. */
type Guest = Copy & { mayRun?: boolean };

/** QML has no global object, and its test mode comes here too. */
const globals = (): Globals => (typeof globalThis === "object" ? (globalThis as Globals) : {});

const meeting = (): Partial<Seats> => (globals()[MEETING_PLACE] as Partial<Seats> | undefined) ?? {};

const seatOf = (copy: Copy): Seat | undefined => meeting().seats?.find(({ guests }) => guests.has(copy));

/** Each copy has its own class of slots. */
let fillingCopy: unknown;

/** Two copies have a cell each for one metric, and only a cut keeps their `set` calls in order. */
function takeTurns(slot: Slot): void {
  if (slot.constructor !== fillingCopy) cut();
  fillingCopy = slot.constructor;
}

export function welcome(copy: Copy): void {
  const { home } = copy;
  cut();
  copy.cut();
  copy.useContext(context);
  prepareRecordings(takeTurns);
  home.pings.forEach((ping, name) => context.pings.has(name) || context.pings.set(name, ping));
  context.droppedCalls += home.droppedCalls;
  if (home.onEvent) listenForEvents(home.onEvent);
  if (home.currentScope) followScopes(home.currentScope);
  handOver(takeAll(home));
}

/** One that has a link is a child, is in test mode, or runs already. One that is stopped only renders pages. */
const isFree = ({ link, stopped }: Context): boolean => !link && !stopped;

function seat(copy: Copy, taken: Seat): void {
  meeting().undecided?.delete(copy);
  seatOf(copy)?.guests.delete(copy);
  taken.guests.add(copy);
  taken.runner.welcome(copy);
}

/** Has the copies join that were loaded, and not initialized, in this tick. */
export function seatUndecided(): void {
  const { seats, undecided } = meeting();
  context.beforeCall = undefined;
  for (const copy of undecided ?? [])
    if (undecided!.delete(copy) && isFree(copy.home)) seat(copy, seats![0]!);
}

function admit(copy: Guest): void {
  const { seats, undecided } = meeting() as Seats;
  if (!isFree(copy.home)) return;
  if (!copy.mayRun) return seat(copy, seats[0]!);
  undecided.add(copy);
  context.beforeCall = seatUndecided;
  void Promise.resolve().then(seatUndecided);
}

/** This copy goes by itself from now on. The pings that it has constructed stay known to it. */
export function leaveSeat(): void {
  meeting().undecided?.delete(thisCopy);
  if (!seatOf(thisCopy)?.guests.delete(thisCopy)) return;
  cut();
  context.pings.forEach((ping, name) => thisCopy.home.pings.has(name) || thisCopy.home.pings.set(name, ping));
  thisCopy.useContext(thisCopy.home);
}

/** For a server's entry as it loads: what this copy records before its own `initialize` stays its own. */
export function expectToRun(): void {
  leaveSeat();
  thisCopy.useContext(thisCopy.home);
  (thisCopy as Guest).mayRun = true;
  thisCopy.home.stopped = false;
  if (meeting().seats) meeting().push!(thisCopy);
}

/** The copy that this one records into, if it is another. */
export function joinedRunner<Api>(): Runner<Api> | undefined {
  seatUndecided();
  return seatOf(thisCopy)?.runner as Runner<Api> | undefined;
}

export function runnerOf<Api>(applicationId: string): Runner<Api> | undefined {
  return meeting().seats?.find(({ runner }) => runner.isRunning(applicationId))?.runner as
    Runner<Api> | undefined;
}

export function join(runner: Runner): void {
  const taken = meeting().seats!.find((one) => one.runner === runner)!;
  if (!taken.guests.has(thisCopy)) seat(thisCopy, taken);
}

/** For a copy that has just started a run. */
export function takeSeat(runner: Runner): void {
  const arrivals = globals()[MEETING_PLACE];
  if (Array.isArray(arrivals)) {
    const seats: Seats = { seats: [{ runner, guests: new Set() }], undecided: new Set(), push: admit };
    globals()[MEETING_PLACE] = seats;
    return arrivals.forEach(admit);
  }
  const { seats } = meeting();
  if (!seats || seats.some((one) => one.runner === runner)) return;
  const vacant = seats.find((one) => !one.runner.isRunning());
  if (!vacant) return void seats.push({ runner, guests: new Set() });
  vacant.runner = runner;
  for (const copy of vacant.guests) if (!copy.home.stopped) runner.welcome(copy);
}
