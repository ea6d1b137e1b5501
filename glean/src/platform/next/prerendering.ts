// With `cacheComponents`, Next.js fails a prerender that asks for the time or a random number. It tells by the
// asynchronous context, which the SDK's tasks and timers would inherit from the component that recorded.

/** Each bundle has its own copy of this module. */
const OUTSIDE = Symbol.for("glean-telemetry.outside");

type Call = <Result>(work: () => Result) => Result;
type Globals = { [OUTSIDE]?: Call };

const call: Call = (work) => work();

/** Ties a function to the asynchronous context of the caller. */
type Bind = <Work extends () => unknown>(work: Work) => Work;

export const isNextServer = (): boolean => typeof process === "object" && !!process.env.NEXT_RUNTIME;

/** For `initialize`, which Next.js calls outside any rendering. Gives what keeps a function out there too. */
export function stayOutOfRendering(bind: Bind): Bind | undefined {
  if (!isNextServer()) return undefined;
  (globalThis as Globals)[OUTSIDE] = bind(call as never);
  return bind;
}

/** Until the SDK is initialized, as in a build, this is a clock that Next.js allows. It may drift from the true one. */
export function wallMs(): number {
  if (!isNextServer()) return Date.now();
  return (
    (globalThis as Globals)[OUTSIDE]?.(() => Date.now()) ??
    Math.floor(performance.timeOrigin + performance.now())
  );
}

/** A build sends nothing, and has no random numbers that Next.js allows. */
export function drawId(draw: () => string): string | undefined {
  if (isNextServer() && process.env.NEXT_PHASE === "phase-production-build") return undefined;
  return ((globalThis as Globals)[OUTSIDE] ?? call)(draw);
}
