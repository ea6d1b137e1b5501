// Runs the shortener with telemetry. Settings: TELEMETRY_ENDPOINT, TELEMETRY_DATA, PORT.
import { once } from "node:events";
import { Worker } from "node:worker_threads";
import { connectToChild } from "glean-telemetry/child";
import Glean from "glean-telemetry/node";
import * as pings from "./generated/pings.js";
import * as service from "./generated/service.js";
import { createShortener } from "./shortener.js";

const HOUR_MS = 3_600_000;

Glean.initialize("link-shortener", true, {
  serverEndpoint: process.env.TELEMETRY_ENDPOINT,
  dataPath: process.env.TELEMETRY_DATA,
  appDisplayVersion: "1.0.0",
});
service.startedAt.set();
service.nodeVersion.set(process.version);

const worker = new Worker(new URL("worker.js", import.meta.url));
connectToChild(worker);

const server = createShortener((url) => worker.postMessage(url)).listen(
  Number(process.env.PORT ?? 0),
  "127.0.0.1",
  () => {
    console.log(`Shortening links at http://127.0.0.1:${server.address().port}`);
  },
);
setInterval(() => pings.usage.submit("hourly"), HOUR_MS).unref();

async function stop() {
  server.close();
  // A worker that ends by itself sends what it has recorded.
  worker.postMessage(null);
  await once(worker, "exit");
  pings.usage.submit("shutdown");
  await Glean.shutdown();
  process.exit();
}

// Signals are the application's to handle: the SDK installs no handler.
process.once("SIGTERM", stop).once("SIGINT", stop);
// A parent that forked this process can stop it the same way on every system.
process.once("disconnect", stop);
