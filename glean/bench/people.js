// A funnel by account beside the same funnel by client, and what an access request and an erasure cost.
// Usage: node glean/bench/people.js [pings]. It needs 1 GB of disk.
import { spawnSync } from "node:child_process";
import { randomUUID } from "node:crypto";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { writePings } from "./support/large-store.js";
import { atMost, duration, median, note } from "./support/report.js";

const PINGS = Number(process.argv[2] ?? 1_000_000);
const ROUNDS = 3;
const MAX_TIMES = 2;

const glean = fileURLToPath(new URL("../../dist/cli/glean.cjs", import.meta.url));
const COMMON = `description: A metric., expires: never, bugs: [https://example.com/1],
    data_reviews: [https://example.com/1], notification_emails: [a@example.com]`;
const DEFINITIONS = `$schema: moz://mozilla.org/schemas/glean/metrics/2-0-0
shop:
  account: { type: string, lifetime: user, send_in_pings: [events], metadata: { identifies: account }, ${COMMON} }
  looked: { type: event, ${COMMON} }
  joined: { type: event, ${COMMON} }
  ordered: { type: event, metadata: { identifies: { account: buyer } }, ${COMMON},
    extra_keys: { buyer: { description: Who., type: string } } }
`;

const below = (count) => Math.floor(Math.random() * count);

// A twentieth as many browsers as pings. Four in five sign in, two to an account, and one in twenty is shared by two.
const ACCOUNTS = PINGS / 50;
const browsers = Array.from({ length: PINGS / 20 }, (_, at) => ({
  id: randomUUID(),
  seq: 0,
  accounts: at % 5 === 4 ? [] : [below(ACCOUNTS), ...(at % 20 ? [] : [below(ACCOUNTS)])],
}));
const servers = Array.from({ length: 4 }, () => ({ id: randomUUID(), seq: 0 }));

/** A tenth of the pings are the servers', with an order each. */
function pingAt(at, index) {
  const isOrder = index % 10 === 0;
  const sender = isOrder ? servers[below(servers.length)] : browsers[below(browsers.length)];
  const time = new Date(at).toISOString().replace("Z", "+00:00");
  const account = !isOrder && sender.seq > 2 ? sender.accounts[below(sender.accounts.length)] : undefined;
  const name = isOrder ? "ordered" : below(4) ? "looked" : "joined";
  const extra = { glean_timestamp: String(at), ...(isOrder && { buyer: `user-${below(ACCOUNTS)}` }) };
  const payload = {
    ping_info: { seq: sender.seq++, start_time: time, end_time: time },
    client_info: { client_id: sender.id, os: "Linux", app_display_version: "1.0" },
    ...(account !== undefined && { metrics: { string: { "shop.account": `user-${account}` } } }),
    events: [{ timestamp: 0, category: "shop", name, extra }],
  };
  return { application_id: isOrder ? "api" : "site", ping: "events", payload };
}

const data = mkdtempSync(join(tmpdir(), "glean-bench-"));
try {
  const definitions = join(data, "metrics.yaml");
  writeFileSync(definitions, DEFINITIONS);
  const bytes = writePings(data, { count: PINGS, days: 30, pingAt });
  console.log(
    `${PINGS.toLocaleString("en-US")} pings of a site and its servers, ${(bytes / 1e6).toFixed(0)} MB`,
  );

  function timed(command, flags) {
    const startedAt = process.hrtime.bigint();
    const args = [glean, ...command.split(" "), definitions, "--data", data, ...flags.split(" ")];
    const { status, stdout, stderr } = spawnSync(process.execPath, args, { encoding: "utf8" });
    if (status !== 0) throw new Error(stderr);
    return { nanos: Number(process.hrtime.bigint() - startedAt), stdout };
  }
  const funnel = (unit) =>
    timed(
      "query funnel",
      `--steps shop.looked,shop.joined,shop.ordered --within 7d --app site --app api --format json --unit ${unit}`,
    );

  // This also builds the cache.
  if (!JSON.parse(funnel("account").stdout).at(-1).clients) throw new Error("No account reached the server.");
  const rounds = Array.from({ length: ROUNDS }, () => [funnel("account").nanos, funnel("client").nanos]);
  const [byAccount, byClient] = [0, 1].map((side) => median(rounds.map((round) => round[side])));
  atMost("A funnel by account", byAccount, "by client", byClient, MAX_TIMES);

  const person = `--id account=user-${browsers[1].accounts[0]}`;
  for (const command of ["export", "forget"])
    note(`glean ${command}, for an account`, duration(timed(command, person).nanos));
} finally {
  rmSync(data, { recursive: true });
}
