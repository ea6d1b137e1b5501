// Whatever goes wrong is told here: to `config.onProblem`, or else to the console.
import { context, type ProblemSink } from "./context.js";

declare const console: Record<"info" | "warn" | "error", (...parts: unknown[]) => void>;

/** A code keeps its meaning in later releases, which may add others. docs/reference/problems.md explains each. */
export type ProblemCode =
  | "invalid_config"
  | "invalid_call"
  | "invalid_recording"
  | "recordings_dropped"
  | "ping_dropped"
  | "upload_failed"
  | "upload_refused"
  | "left_waiting"
  | "storage_failed"
  | "plugin_failed"
  | "child_failed"
  | "load_failed"
  | "not_running"
  | "internal_error";

export interface Problem {
  readonly code: ProblemCode;
  /** For people. Its wording may change. */
  readonly message: string;
}

export type ProblemHandler = (problem: Problem) => unknown;

/** A handler that throws or rejects leaves the problem to the console. */
export function toHandler(onProblem: unknown): ProblemSink {
  return (code, parts, toConsole) =>
    void new Promise((done) =>
      done((onProblem as ProblemHandler)({ code: code as ProblemCode, message: parts.join(" ") })),
    ).catch(toConsole);
}

export function print(level: "info" | "warn" | "error", ...parts: unknown[]): void {
  try {
    console[level](...parts);
  } catch {
    // A host that broke its console must not be broken further by us.
  }
}

export const sentence = (cause: string, advice?: string): string => `${cause}${advice ? `: ${advice}` : ""}.`;

/** `subject` is a metric, a ping, a plugin or a part of the SDK. `cause` is what was thrown or given. */
export function report(code: ProblemCode, subject: string, text: string, ...cause: unknown[]): void {
  const line = `(Glean.${subject}) ${text}`;
  // Faults in code are errors. The rest can happen to code that is right.
  const toConsole = (): void =>
    print(/call|config|plugin|internal/.test(code) ? "error" : "warn", line, ...cause);
  try {
    if (context.problemSink) return context.problemSink(code, [line, ...cause], toConsole);
  } catch {
    // The cause cannot be made text.
  }
  toConsole();
}
