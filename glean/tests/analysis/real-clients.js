// Clients on the real SDK, each run in a process of its own, behind a network that fails in seeded ways.
import { once } from "node:events";
import { createServer } from "node:http";
import { buffer } from "node:stream/consumers";
import { onTestFinished } from "vitest";
import { runApp } from "../support/node-app.js";

const MINUTE = 60_000;
const DAY = 24 * 60 * MINUTE;

export const STEPS = ["viewed", "added", "paid"];

/** What happens to a run's requests: nothing; they are refused; their answers are lost; or they arrive late, last first. */
const NETWORKS = ["up", "down", "deaf", "slow"];

/** A client is its runs, and a run is its calls. Each call has the true time `at`, in minutes. */
export function planClients(seed, count) {
  const random = () => (seed = (Math.imul(seed, 1664525) + 1013904223) >>> 0) / 2 ** 32;
  const below = (limit) => Math.floor(random() * limit);
  const pick = (...choices) => choices[below(choices.length)];
  const call = () =>
    pick(
      ...Array(3).fill({ does: "step", step: pick(...STEPS), source: pick("search", "banner") }),
      { does: "add", amount: 1 + below(9) },
      { does: "set", amount: below(1000) },
      { does: "enrol", branch: pick("control", "treatment") },
      { does: "submit" },
    );
  return Array.from({ length: count }, (_, index) => {
    const isSetBack = index % 3 === 2;
    const offset = pick(0, 120 * MINUTE, -120 * MINUTE, 400 * DAY, -400 * DAY);
    let at = 0;
    const runs = [pick(...NETWORKS.slice(1)), pick(...NETWORKS), pick("up", "slow")].map((network, run) => ({
      network,
      offset: offset - (isSetBack ? run * 30 * DAY : 0),
      maxEvents: pick(1, 1, 3, 500),
      calls: [{ does: "add", amount: 1 }, ...Array.from({ length: 12 }, call), { does: "submit" }].map(
        (one) => ({
          ...one,
          at: (at += pick(0, 0, 7, 20)),
        }),
      ),
    }));
    return { channel: isSetBack ? "set-back" : "steady", runs };
  });
}

/** Both clocks jump ahead to each call's time. Minutes in a plan dwarf the real time that a run takes. */
const PERFORM = `
  let skipped = calls[0].at * ${MINUTE};
  const [RealDate, monotonic] = [Date, performance.now.bind(performance)];
  const now = () => RealDate.now() + offset + skipped;
  globalThis.Date = class extends RealDate {
    constructor(...given) { super(...(given.length ? given : [now()])); }
    static now = now;
  };
  performance.now = () => monotonic() + skipped;
  const own = (type, name, more, ...rest) => metric(type, name, { category: "cart", sendInPings: ["visit"], ...more }, ...rest);
  const visit = new (require("glean-telemetry/private/ping").default)({ name: "visit", includeClientId: true, sendIfEmpty: true });
  const [items, orders] = [own("counter", "items"), own("counter", "orders_ever", { lifetime: "user" })];
  const [seats, theme] = [own("quantity", "seats", { lifetime: "user" }), own("string", "theme")];
  const steps = new Map(${JSON.stringify(STEPS)}.map((name) => [name, own("event", name, { sendInPings: ["events"] }, ["source"])]));
  start();
  for (const { does, at, step, source, amount, branch } of calls) {
    skipped = Math.max(skipped, at * ${MINUTE});
    if (does === "step") steps.get(step).record({ source });
    if (does === "add") [items, orders].forEach((counter) => counter.add(amount));
    if (does === "set") seats.set(amount), theme.set("theme " + amount);
    if (does === "submit") visit.submit();
    if (does !== "enrol") continue;
    // A ping does not say which of its values came before an enrolment, so those are sent first.
    visit.submit();
    await Glean.flush();
    skipped += 10;
    require("glean-telemetry/node").setExperimentActive("trial", branch);
    visit.submit();
  }
  await Glean.shutdown();`;

/** Runs all clients, and resolves once every ping has reached the collector at `url`. Gives what the network did. */
export async function runClients(clients, { url, app, folder }) {
  const late = [];
  const faults = { down: 0, deaf: 0, slow: 0 };
  const server = createServer(async (request, response) => {
    const [, network, path] = /^\/(\w+)(.*)/.exec(request.url);
    const body = await buffer(request);
    const headers = { "Content-Encoding": request.headers["content-encoding"] ?? "identity" };
    const pass = async () => {
      const { status } = await fetch(url + path.replace("/app/", `/${app}/`), {
        method: "POST",
        headers,
        body,
      });
      return status;
    };
    if (network === "up") return response.writeHead(await pass()).end();
    faults[network]++;
    if (network === "deaf") await pass();
    if (network === "slow") late.unshift(pass);
    response.writeHead(network === "slow" ? 200 : 503).end();
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close());

  await Promise.all(
    clients.map(async ({ channel, runs }, index) => {
      for (const { network, maxEvents, ...run } of runs) {
        const serverEndpoint = `http://127.0.0.1:${server.address().port}/${network}`;
        const config = {
          serverEndpoint,
          channel,
          maxEvents,
          dataPath: `${folder}/${index}`,
          flushTimeoutMs: 50_000,
        };
        await runApp(`const { offset, calls } = ${JSON.stringify(run)}; ${PERFORM}`, config);
      }
    }),
  );
  for (const pass of late) await pass();
  return faults;
}
