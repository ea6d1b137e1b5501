// A static import of `node:async_hooks` would keep `/edge` from loading, or from being bundled, without it.
import { report } from "../../core/context/problems.js";
import type { AsyncContext, Scope } from "../../core/link/scopes/scopes.js";

interface AsyncHooks {
  AsyncLocalStorage?: new () => AsyncContext;
}

interface Host extends AsyncHooks {
  process?: { getBuiltinModule?(name: string): AsyncHooks | undefined };
}

/** Vercel's edge has a global. Node, Deno, Bun and workerd with `nodejs_compat` give their modules on request. */
function findAsyncHooks(): AsyncHooks {
  const host = globalThis as Host;
  if (host.AsyncLocalStorage) return host;
  const found = { ...host.process?.getBuiltinModule?.("node:async_hooks") };
  // With `nodejs_als` or an early compatibility date, workerd has only the import. It is done before any request.
  if (!found.AsyncLocalStorage) {
    import(/* webpackIgnore: true */ /* @vite-ignore */ "node:async_hooks")
      .then((module) => (found.AsyncLocalStorage = module.AsyncLocalStorage<Scope>))
      .catch(() => {});
  }
  return found;
}

const asyncHooks = /* @__PURE__ */ findAsyncHooks();

export function createAsyncContext(): AsyncContext | undefined {
  if (asyncHooks.AsyncLocalStorage) return new asyncHooks.AsyncLocalStorage();
  const text =
    "No AsyncLocalStorage, so withScope cannot keep requests apart. On Workers, set nodejs_compat.";
  return void report("invalid_config", "scopes", text);
}
