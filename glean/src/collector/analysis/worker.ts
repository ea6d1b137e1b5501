// The process in which `glean serve` has its questions answered, one at a time.
import { rmSync } from "node:fs";
import { constants, setPriority } from "node:os";
import { ask } from "./ask.js";
import type { Engine } from "./engine.js";
import { Mistake } from "./mistakes.js";
import { openEngine } from "./open-engine.js";
import type { Job, Reply, SetUp } from "./questioner.js";

const reply = (message: Reply): void => void process.send!(message);

let engine: Engine | undefined;

async function work({ store, limits, scratch }: SetUp, job: Job): Promise<void> {
  try {
    engine ??= await openEngine(store, { limits, scratch, onProgress: (progress) => reply({ progress }) });
    if (!job.question) return reply({ result: await engine.applications() });
    reply({
      result: await ask(
        engine,
        { ...job.question, sourceMaps: store.sourceMaps },
        job.declarations,
        job.askedAt,
      ),
    });
  } catch (error) {
    reply({ error: (error as Error).message, isMistake: error instanceof Mistake });
  }
}

// Before DuckDB starts its threads, which inherit it: receiving pings comes first.
try {
  setPriority(constants.priority.PRIORITY_BELOW_NORMAL);
} catch {
  // The collector runs at a lower priority already.
}
process.once("message", (setUp: SetUp) => {
  process.on("message", (job: Job) => void work(setUp, job));
  // The collector has died. `exit` would wait for DuckDB's threads to finish what nobody will read.
  process.on("disconnect", () => {
    rmSync(setUp.scratch, { recursive: true, force: true });
    process.kill(process.pid, "SIGKILL");
  });
});
