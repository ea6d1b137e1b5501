// The steps that the model's two writers take: each is an action of play.js, the writer's index, and its parameters.
import fc from "fast-check";

export const CATEGORIES = ["technical", "interaction"];

const { constantFrom: oneOf, tuple } = fc;
const step = (weight, name, ...parameters) => ({
  weight,
  arbitrary: tuple(fc.constant(name), oneOf(0, 1), ...parameters),
});
const someCategories = oneOf(["technical"], ["interaction"], CATEGORIES, CATEGORIES);

export const USE = [
  step(10, "record", oneOf(...CATEGORIES), oneOf("event", "counter", "setting", "timer")),
  step(3, "stopTimers"),
  step(5, "submit"),
  step(4, "tick"),
  step(4, "wait"),
  step(1, "optOut"),
  step(2, "optIn"),
  step(2, "withdraw", someCategories),
  step(4, "grant", someCategories),
  step(2, "restart", oneOf("plainly", "plainly", "then refuse", "refusing first")),
  step(2, "server", oneOf(200, 503, 404)),
  step(1, "slow", fc.boolean()),
  step(1, "unclear"),
  step(1, "switchPing"),
];
export const FAULTS = [
  step(2, "crash"),
  step(2, "disk", oneOf("sound", "full", "broken")),
  step(3, "damage", oneOf("client", "id-", "off-", "consent", "user.", "ping."), oneOf("lost", "garbled")),
];

/** A counter has a bit for each recording, which limits the length. */
export const MAX_STEPS = 28;
export const stepsOf = (kinds) => fc.array(fc.oneof(...kinds), { maxLength: MAX_STEPS, size: "max" });

/** Chains that chance alone seldom makes. Each follows an upload, and has a few random steps on either side. */
export const UPLOAD = [
  ["record", 0, "technical", "event"],
  ["submit", 0],
  ["wait", 0],
];
export const KEEP = [
  ["record", 1, "interaction", "setting"],
  ["record", 0, "interaction", "counter"],
  ["wait", 0],
];
const CHAINS = [
  // The dialog is open again, for a client that the server knows.
  [
    ["reboot", 0, "consent", "lost"],
    ["optOut", 0],
  ],
  [["optOut", 0], ["optIn", 0], ...UPLOAD, ["reboot", 0, "client", "garbled"], ["optOut", 0]],
  [...KEEP, ["reboot", 0, "id-", "lost", "refusing"], ["optIn", 0]],
  [["damage", 0, "id-", "lost"], ...UPLOAD, ["optOut", 0]],
  [...KEEP, ["disk", 0, "full"], ["withdraw", 0, ["interaction"]], ["reboot", 0, "no key"]],
  [...KEEP, ["disk", 0, "broken"], ["optOut", 0], ["disk", 0, "sound"], ["optIn", 0]],
  [...KEEP, ["withdraw", 0, ["interaction"]], ["grant", 0, ["interaction"]], ["crash", 1]],
  // Only the last look before the request can know of the withdrawal.
  [...KEEP, ["slow", 0, true], ["submit", 0], ["microtask", 0], ["withdraw", 1, ["interaction"]]],
  [["server", 0, 503], ...KEEP, ["submit", 0], ["wait", 0], ["server", 0, 200], ["unclear", 0]],
  [
    ["server", 0, 503],
    ["optOut", 0],
    ["reboot", 0, "ping.", "lost"],
    ["reboot", 0, "ping.", "lost"],
  ],
  // No segment is left that lists the deletion request.
  [
    ["server", 0, 503],
    ["optOut", 0],
    ...Array(4).fill(["damage", 0, "ping.", "lost"]),
    ["reboot", 0, "ping.", "lost"],
  ],
  [
    ["server", 0, 404],
    ["optOut", 0],
    ["wait", 0],
  ],
];
const fewSteps = fc.array(fc.oneof(...USE), { maxLength: 3 });
export const chainedSteps = tuple(fewSteps, oneOf(...CHAINS), fewSteps).map(([before, chain, after]) => [
  ...before,
  ...UPLOAD,
  ...chain,
  ...after,
]);

export const SETUPS = oneOf("no plugin", "granted", "granted", "undecided");

export const SIGNALS = {
  "Global Privacy Control": { navigator: { globalPrivacyControl: true } },
  DO_NOT_TRACK: { process: { env: { DO_NOT_TRACK: "1" } } },
};
/** What comes after both writers have ended, on the storage that they leave. */
export const SEQUELS = fc.oneof(
  { weight: 4, arbitrary: fc.constant(undefined) },
  oneOf("slip", "no storage", ...Object.keys(SIGNALS)),
);
