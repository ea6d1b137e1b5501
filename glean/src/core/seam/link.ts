// Lets the other files here find the engine behind a host, which a plugin itself cannot.
import type { Slot } from "../context/recordings.js";
import type { Engine } from "../engine/engine.js";
import type { Host } from "../engine/host.js";

type Restriction = (slot: Slot) => boolean;

const engines = /* @__PURE__ */ new WeakMap<Host, Engine>();
const restrictions = /* @__PURE__ */ new WeakMap<Engine, Restriction[]>();

export function link(host: Host, engine: Engine): void {
  engines.set(host, engine);
}

export const engineOf = (host: Host): Engine => engines.get(host)!;

/** What tells whether the user has allowed a metric. */
export const restrictionsOf = (engine: Engine): Restriction[] => restrictions.get(engine) ?? [];

export function restrict(engine: Engine, allows: Restriction): void {
  restrictions.set(engine, [...restrictionsOf(engine), allows]);
}
