// Has questions answered in a process of their own, so that none can stall, bloat or crash the intake.
import { type ChildProcess, fork } from "node:child_process";
import { join } from "node:path";
import type { Declarations } from "../declarations.js";
import { Failure } from "../failure.js";
import type { LiveDeclarations } from "../live-declarations.js";
import type { StoreChoice } from "../open-store.js";
import type { Answer } from "./answer.js";
import type { Limits, Progress } from "./engine.js";
import { Mistake, tooSlow } from "./mistakes.js";
import type { Question } from "./question.js";
import { createScratch, type Scratch } from "./scratch.js";

const LIMITS = { rows: 20_000, memoryBytes: 1000 * 1024 * 1024, seconds: 60 };

/** Building a day of the cache is not the question's fault, and is not done twice. */
const MAX_DAY_BUILD_SECONDS = 1800;
const MAX_WAITING_QUESTIONS = 32;

/** After this the process ends, and with it what it has read. */
const IDLE_MS = 60_000;

/** Beside dist/cli, from which this runs. */
const WORKER = join(__dirname, "../collector/questions.cjs");

export interface SetUp {
  store: StoreChoice;
  limits: Limits;
  scratch: string;
}

/** Without a question, it asks which applications there are. */
export interface Job {
  question?: Question;
  declarations?: Declarations;
  askedAt: number;
}

export type Reply = { progress: Progress } | { result: unknown } | { error: string; isMistake: boolean };

export class Questioner {
  /** Set while the cache is being built. */
  progress?: Progress;
  private worker?: { child: ChildProcess; scratch: Scratch };
  private turn: Promise<unknown> = Promise.resolve();
  private waiting = 0;
  private idleTimer?: NodeJS.Timeout;
  private isClosed = false;

  constructor(
    private readonly store: StoreChoice,
    private readonly definitions?: LiveDeclarations,
    private readonly limits: Required<Limits> = LIMITS,
    private readonly script = WORKER,
  ) {}

  /** A question that has not begun when `signal` aborts is dropped. */
  ask(question: Question, signal?: AbortSignal): Promise<Answer> {
    return this.enqueue(
      { question, declarations: this.definitions?.current, askedAt: Date.now() },
      signal,
    ) as Promise<Answer>;
  }

  applications(signal?: AbortSignal): Promise<string[]> {
    return this.enqueue({ askedAt: Date.now() }, signal) as Promise<string[]>;
  }

  close(): void {
    this.isClosed = true;
    this.stopWorker();
  }

  private async enqueue(job: Job, signal?: AbortSignal): Promise<unknown> {
    if (this.waiting >= MAX_WAITING_QUESTIONS)
      throw new Failure("Too many questions are waiting. Try again shortly.");
    this.waiting++;
    clearTimeout(this.idleTimer);
    const result = this.turn.then(() => {
      signal?.throwIfAborted();
      if (this.isClosed) throw new Failure("The collector is stopping.");
      return this.run(job);
    });
    this.turn = result.catch(() => {});
    try {
      return await result;
    } finally {
      if (--this.waiting === 0) this.idleTimer = setTimeout(() => this.stopWorker(), IDLE_MS).unref();
    }
  }

  private run(job: Job): Promise<unknown> {
    const { child } = (this.worker ??= this.startWorker());
    let timer: NodeJS.Timeout | undefined;
    const outcome = new Promise((resolve, reject) => {
      const allow = (seconds: number): void => {
        clearTimeout(timer);
        timer = setTimeout(() => {
          reject(tooSlow(seconds));
          this.stopWorker();
        }, seconds * 1000);
      };
      child.on("message", (reply: Reply) => {
        if ("result" in reply) return resolve(reply.result);
        if ("error" in reply) {
          // The next question gets a new process: this one would not see a DuckDB that is installed meanwhile.
          if (!reply.isMistake) this.stopWorker();
          return reject(new (reply.isMistake ? Mistake : Failure)(reply.error));
        }
        this.progress = reply.progress.done < reply.progress.total ? reply.progress : undefined;
        allow(this.progress ? MAX_DAY_BUILD_SECONDS : this.limits.seconds);
      });
      child.on("close", () => reject(new Failure("The process that answers questions ended. Try again.")));
      allow(this.limits.seconds);
      child.send(job);
    });
    return outcome.finally(() => {
      clearTimeout(timer);
      child.removeAllListeners("message").removeAllListeners("close");
      this.progress = undefined;
    });
  }

  private startWorker(): { child: ChildProcess; scratch: Scratch } {
    const { store, limits } = this;
    const scratch = createScratch();
    const child = fork(this.script, {
      execArgv: [],
      serialization: "advanced",
      stdio: ["ignore", "ignore", "inherit", "ipc"],
    });
    const forget = (): void => {
      if (this.worker?.child === child) this.stopWorker();
    };
    child.on("error", forget).on("exit", forget);
    child.send({ store, limits, scratch: scratch.folder } satisfies SetUp);
    return { child, scratch };
  }

  private stopWorker(): void {
    if (!this.worker) return;
    const { child, scratch } = this.worker;
    this.worker = undefined;
    child.kill("SIGKILL");
    scratch.remove();
  }
}
