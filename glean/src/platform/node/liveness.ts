// Whether the process behind a writer still runs. A process id alone cannot say: ids are reused, and the
// first process of every container is 1.
import { readFileSync, readlinkSync } from "node:fs";
import { hostname } from "node:os";

export interface ProcessIdentity {
  /** Process ids mean the same only within one scope: a boot and a namespace, or else a host. */
  scope: string;
  pid: number;
  /** On Linux: the thread's path below /proc, and when it started. */
  thread?: string;
  startTicks?: string;
}

/** Counted from the field after the command's name, which may itself hold spaces. */
const STATE_FIELD = 0;
const START_TIME_FIELD = 19;

/** Nothing if there is no such thread, or only its remains. */
function startTicksOf(thread: string): string | undefined {
  try {
    const stat = readFileSync(`/proc/${thread}/stat`, "utf8");
    const fields = stat.slice(stat.lastIndexOf(")") + 2).split(" ");
    return /[ZX]/.test(fields[STATE_FIELD]!) ? undefined : fields[START_TIME_FIELD];
  } catch (error) {
    if (["ENOENT", "ESRCH"].includes((error as NodeJS.ErrnoException).code!)) return undefined;
    throw error;
  }
}

export function ownIdentity(): ProcessIdentity {
  try {
    const boot = readFileSync("/proc/sys/kernel/random/boot_id", "utf8").trim();
    const thread = readlinkSync("/proc/thread-self");
    const scope = `${boot} ${readlinkSync("/proc/self/ns/pid")}`;
    return { scope, pid: process.pid, thread, startTicks: startTicksOf(thread) };
  } catch {
    return { scope: hostname(), pid: process.pid };
  }
}

/** `undefined` where there is no telling: in another container, or without /proc. */
export function isRunning(other: ProcessIdentity, own: ProcessIdentity): boolean | undefined {
  if (other.scope !== own.scope) return undefined;
  if (other.thread) return startTicksOf(other.thread) === other.startTicks;
  try {
    // Signal 0 is never delivered. It only asks whether the id is in use.
    process.kill(other.pid, 0);
    return undefined;
  } catch (error) {
    // The process may be root's, under `sudo`.
    return (error as NodeJS.ErrnoException).code === "EPERM" ? undefined : false;
  }
}
