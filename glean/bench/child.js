// The cost of a recording call in a child, as a multiple of its cost in the parent. Usage: node glean/bench/child.js
import { fork } from "node:child_process";
import { once } from "node:events";
import { setImmediate as nextTurn } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { parentPort, Worker } from "node:worker_threads";
import { connectToChild, connectToParent, flushAllChildren, flushToParent } from "glean-telemetry/child";
import Glean, { persistPingLifetimeData } from "glean-telemetry/node";
import { byKind, done, duration, jobs, work } from "../tests/child/fixtures/metrics.js";
import { scratchFolder } from "./support/receiver.js";
import { duration as asText, verdict } from "./support/report.js";

const MAX_RATIO = 2;
const ROUNDS = 25;

/** A loop for each, so that no call site sees more than one kind of metric. */
const CASES = {
  "counter.add": [
    1_000_000,
    (calls) => {
      for (let n = 0; n < calls; n++) jobs.add();
    },
  ],
  "labeled[label].add": [
    1_000_000,
    (calls) => {
      for (let n = 0; n < calls; n++) byKind.small.add();
    },
  ],
  "distribution sample": [
    1_000_000,
    (calls) => {
      for (let n = 0; n < calls; n++) duration.accumulateSingleSample(n & 1023);
    },
  ],
  "event.record": [
    10_000,
    (calls) => {
      for (let n = 0; n < calls; n++) done.record({ by: "bench", index: n });
    },
  ],
};

/** Nanoseconds a call, with what the same thread then does with it: the parent stores, and a child sends. */
function measure(name, handOver) {
  const [calls, loop] = CASES[name];
  const startMs = performance.now();
  loop(calls);
  handOver();
  return ((performance.now() - startMs) * 1e6) / calls;
}

async function compare() {
  const dataPath = scratchFolder();
  Glean.initialize("bench", true, {
    dataPath,
    httpClient: { post: async () => ({ result: 2, status: 200 }) },
  });
  const script = fileURLToPath(import.meta.url);
  const [thread, forked] = [new Worker(script), fork(script, ["child"])];
  connectToChild(thread);
  connectToChild(forked);
  const ask = async (child, name) => {
    (child.postMessage ?? child.send).call(child, name);
    return (await once(child, "message"))[0];
  };

  for (const name of Object.keys(CASES)) {
    const best = [Infinity, Infinity, Infinity];
    for (let round = 0; round < ROUNDS; round++) {
      const times = [
        measure(name, persistPingLifetimeData),
        await ask(thread, name),
        await ask(forked, name),
      ];
      times.forEach((time, place) => (best[place] = Math.min(best[place], time)));
      await flushAllChildren();
      work.setEnabled(false);
      work.setEnabled(true);
      await nextTurn();
    }
    const [parent, ...children] = best;
    const [threadRatio, processRatio] = children.map((time) => +(time / parent).toFixed(2));
    const figures = `parent ${asText(parent)}; thread ${threadRatio} times that, process ${processRatio}`;
    verdict(name, figures, Math.max(threadRatio, processRatio) <= MAX_RATIO, `at most ${MAX_RATIO}`);
  }
  forked.disconnect();
  await Promise.all([thread.terminate(), Glean.shutdown()]);
}

if (parentPort || process.argv[2] === "child") {
  const parent = parentPort ?? process;
  connectToParent(parent);
  parent.on("message", (name) =>
    (parent.postMessage ?? parent.send).call(parent, measure(name, flushToParent)),
  );
} else await compare();
