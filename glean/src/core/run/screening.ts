// The two `before` hooks. They fail closed: what a hook could not finish with is dropped.
import { serialize } from "../base/json.js";
import { advice } from "../context/advice.js";
import { isPromise } from "../context/guard.js";
import { isDeletionRequest } from "../context/pings.js";
import { report } from "../context/problems.js";
import type { RecordedEvent } from "../context/recordings.js";
import { copyExtras } from "../metrics/extras.js";
import type { PingPayload } from "../pings/payload.js";
import { type HookList, type Hooks, subjectOf } from "./hooks.js";

/** A hook may record an event, but one that does so for each event must come to an end. */
const MAX_NESTED_EVENTS = 2;

let nestedEvents = 0;

/** The answer of `hook`, or nothing if it failed. */
function ask(plugin: Hooks, subject: string, hook: () => unknown): boolean | undefined {
  try {
    const answer = hook();
    if (!isPromise(answer)) return answer !== false;
    // Its rejection would end a Node process.
    answer.then(undefined, () => {});
    throw new Error(advice("the hook must not be async") ?? "async");
  } catch (error) {
    return void report("plugin_failed", subjectOf(plugin), `Held back ${subject}:`, error);
  }
}

/** Whether the event is kept. */
export function screenEvent(plugins: Hooks[], event: RecordedEvent): boolean {
  const { slot } = event;
  event.screened = true;
  nestedEvents++;
  const isKept = plugins.every((plugin) =>
    ask(plugin, slot.identifier, () => {
      if (nestedEvents > MAX_NESTED_EVENTS)
        throw new Error(advice("beforeEvent keeps recording events") ?? "loop");
      const given = { category: slot.meta.category, name: slot.meta.name, extra: { ...event.extra } };
      const answer = plugin.beforeEvent!(given);
      event.extra = copyExtras(slot, given.extra ?? {});
      return answer;
    }),
  );
  nestedEvents--;
  return isKept;
}

/** The body that the plugins make of `payload`, or nothing if it is dropped. */
export function screenPing(hooks: HookList, payload: PingPayload, name: string): string | undefined {
  hooks.tell("afterCollection", payload, name);
  let body = serialize(payload);
  for (const plugin of hooks.having("beforePing")) {
    const verdict = ask(plugin, `the data of ${name}`, () => {
      // A copy, because a payload shares its values with the store.
      const copy = JSON.parse(body) as PingPayload;
      const answer = plugin.beforePing!(copy, name);
      if (!isPromise(answer)) body = serialize(copy);
      return answer;
    });
    if (!verdict && !isDeletionRequest({ name })) return undefined;
    if (verdict === undefined) {
      // The request needs only its info sections.
      const { ping_info, client_info } = JSON.parse(body) as PingPayload;
      body = serialize({ ping_info, client_info });
    }
  }
  return body;
}
