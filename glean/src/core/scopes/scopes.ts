// The caller's side of scopes. A batch never spans two: it is cut when a recording comes from another.
import { context, type Scopes, type Task } from "../context/context.js";
import type { Cell } from "../context/recordings.js";
import type { Engine } from "../engine/engine.js";
import { cut } from "../metrics/batching.js";
import { prepareRecordings } from "../metrics/observers.js";
import { runningEngine, withEngine } from "../running.js";
import { keeperOf } from "./keeper.js";

export interface Scope {
  hasEnded: boolean;
  /** The engine may hold something of it. */
  isUsed: boolean;
}

/** The part of `AsyncLocalStorage` that every host has. */
export interface AsyncContext {
  run<Result>(scope: Scope, work: () => Result): Result;
  getStore(): Scope | undefined;
}

/** Nothing on a host that has no `AsyncLocalStorage`. */
export type AsyncContextFactory = () => AsyncContext | undefined;

export type WithScope = <Result>(work: () => Result) => Result;

function trackScopes(asyncContext: AsyncContext): Scopes {
  /** A batch is known by its list of cells, which it has from its first recording on. */
  const scopeOfBatch = new WeakMap<Cell[], Scope | undefined>();
  // Spare most calls the look-up.
  let lastBatch: Cell[] | undefined;
  let lastScope: Scope | undefined;

  function current(): Scope | undefined {
    const scope = asyncContext.getStore();
    // Tasks run in the async context of whichever request woke the queue, but are not that request's.
    return scope && !scope.hasEnded && !runningEngine()?.tasks.isRunning() ? scope : undefined;
  }

  prepareRecordings((source, slot) => {
    if (slot.lifetime !== "ping" && slot.type !== "event") return;
    const scope = current();
    if (source.cells === lastBatch && scope === lastScope) return;
    if (scopeOfBatch.get(source.cells) !== scope) {
      cut();
      scopeOfBatch.set(source.cells, scope);
    }
    if (scope) scope.isUsed = true;
    lastBatch = source.cells;
    lastScope = scope;
  });

  return {
    current,
    bind(entry, source = context) {
      const isTask = typeof entry === "function";
      const scope = isTask ? current() : scopeOfBatch.get(entry.cells);
      if (!scope) return entry;
      scope.isUsed = true;
      if (isTask)
        return (engine: Engine) => keeperOf(engine).within(scope, () => (entry as Task<Engine>)(engine));
      // A batch that is full is cut in the middle of a call.
      if (!scope.hasEnded) scopeOfBatch.set(source.cells, scope);
      lastBatch = undefined;
      return (engine: Engine) => keeperOf(engine).apply(scope, entry);
    },
    view(read) {
      const [scope, engine] = [current(), runningEngine()];
      if (!scope || !engine) return read();
      scope.isUsed = true;
      return keeperOf(engine).within(scope, read);
    },
  };
}

function end(scope: Scope): void {
  scope.hasEnded = true;
  if (scope.isUsed) withEngine((engine) => keeperOf(engine).end(scope));
}

/** Of any realm. Other thenables are left alone: calling `then` makes a query builder run its query. */
const isPromise = (value: unknown): value is Promise<unknown> =>
  value instanceof Promise || Object.prototype.toString.call(value) === "[object Promise]";

/** Calls `done` once `promise` has settled. Returns what stands for the promise. */
function follow(promise: Promise<unknown>, done: () => void): Promise<unknown> {
  promise.then(done, done);
  // That has marked its rejection as handled, so the caller gets a new one that is not. But a new one would lack
  // members of the promise's own, such as `abort`.
  const isPlain = !Object.keys(promise).length && promise.constructor?.name === "Promise";
  return isPlain ? promise.then() : promise;
}

/** Recording pays for scopes from this call on. */
export function createWithScope(asyncContext: AsyncContext): WithScope {
  context.scopes = trackScopes(asyncContext);
  return <Result>(work: () => Result): Result => {
    const scope: Scope = { hasEnded: false, isUsed: false };
    let isPending = false;
    try {
      const result = asyncContext.run(scope, work);
      if (!isPromise(result)) return result;
      isPending = true;
      return follow(result, () => end(scope)) as Result;
    } finally {
      if (!isPending) end(scope);
    }
  };
}
