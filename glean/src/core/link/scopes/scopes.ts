// The caller's side of scopes. A batch never spans two: it is cut when a recording comes from another.
import { context } from "../../context/context.js";
import type { Batch, Scope as Origin } from "../../context/recordings.js";
import { cut, inOrder } from "../../metrics/batching.js";
import { prepareRecordings } from "../../metrics/observers.js";
import type { Host } from "../../run/host.js";
import { keeperOf } from "./keeper.js";

export class Scope implements Origin {
  hasEnded = false;
  /** The run may hold something of it. */
  isUsed = false;
  private isMerged = false;

  within<Result>(host: Host, work: () => Result, batch?: Batch): Result {
    const result = keeperOf(host).within(this, work, batch);
    // What has waited for the user's consent comes after the scope's end, and so counts as left over.
    if (this.isMerged) keeperOf(host).end(this);
    return result;
  }

  end(): void {
    this.hasEnded = true;
    if (!this.isUsed) return;
    inOrder<Host>((host) => {
      this.isMerged = true;
      keeperOf(host).end(this);
    }, 0);
  }
}

/** The part of `AsyncLocalStorage` that every host has. */
export interface AsyncContext {
  run<Result>(scope: Scope, work: () => Result): Result;
  getStore(): Scope | undefined;
}

/** Nothing on a host that has no `AsyncLocalStorage`. */
export type AsyncContextFactory = () => AsyncContext | undefined;

export type WithScope = <Result>(work: () => Result) => Result;

/** From now on each batch and call is in the scope that `find` gives, unless it is in one that was followed before. */
export function followScopes(find: () => Origin | undefined): void {
  const earlier = context.currentScope;
  const current = (context.currentScope = earlier ? () => earlier() ?? find() : find);
  prepareRecordings((slot) => {
    const isScoped = slot.lifetime === "ping" || slot.type === "event";
    if (isScoped && context.batch && context.batch.scope !== current()) cut();
  });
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
  followScopes(() => {
    const scope = asyncContext.getStore();
    // Tasks run in the async context of whichever request woke the queue, but are not that request's.
    if (!scope || scope.hasEnded || (context.link?.host as Host | undefined)?.tasks.isRunning)
      return undefined;
    scope.isUsed = true;
    return scope;
  });
  return <Result>(work: () => Result): Result => {
    const scope = new Scope();
    let isPending = false;
    try {
      const result = asyncContext.run(scope, work);
      if (!isPromise(result)) return result;
      isPending = true;
      return follow(result, () => scope.end()) as Result;
    } finally {
      if (!isPending) scope.end();
    }
  };
}
