import { log, logInvalid } from "../ambient.js";
import { inOrder } from "../batching.js";
import { context } from "../context.js";
import { purge } from "../storage/journal.js";
import { type SubmitCheck, tester } from "../test-mode.js";
import { ANNOTATIONS, PING_NAME_PATTERN, type PingOptions } from "./options.js";
import { requestSubmission } from "./submit.js";

/**
 * A ping declared in pings.yaml. `Reason` is the union of its reasons.
 *
 * @example pings.checkout.submit("paid");
 */
export default class PingType<Reason extends string = string> {
  /** The ping's name as the YAML spells it. */
  readonly identifier: string;
  readonly name: string;
  /** @internal Absent if the options were unusable. */
  readonly options?: PingOptions;

  constructor(options: PingOptions) {
    this.identifier = this.name = options?.name;
    if (typeof this.name === "string" && PING_NAME_PATTERN.test(this.name)) {
      context.pings.set(this.name, (this.options = options));
    } else log("error", "pings", "Invalid name:", this.name);
  }

  /** Sends what was recorded for this ping up to now. A reason that was not declared is left out. */
  submit(reason?: Reason): void {
    if (!context.tester?.intercepts(this, reason) && this.options) requestSubmission(this.options, reason);
  }

  /** Turning a ping off deletes its data and its pending uploads. The setting is not stored. */
  setEnabled(flag: boolean): void {
    const { name } = this;
    if (typeof flag !== "boolean") return logInvalid(name, "setEnabled call", "it needs a boolean");
    // Start-up uploads what is pending before it gets to this call.
    if (!flag && !context.run?.ready && !context.stopped) context.pingSwitches.set(name, flag);
    inOrder((run) => {
      context.pingSwitches.set(name, flag);
      if (!flag)
        purge(run, (record) => record[1] !== name || (record[0] === "v" && record[2][0] === ANNOTATIONS));
    }, 0);
  }

  /**
   * In tests: runs `check` at the next `submit`, while the ping's data can still be read. The ping is
   * collected once `check` settles, and the returned promise then settles likewise.
   */
  testBeforeNextSubmit(check: (reason?: Reason) => void | Promise<void>): Promise<void> {
    return Promise.resolve(tester()?.checkNextSubmit(this, check as SubmitCheck));
  }
}
