import { requestSubmission, withRun } from "./api/reach.js";
import { context } from "./context/context.js";
import { PING_NAME_PATTERN, type PingOptions } from "./context/ping-options.js";
import { report } from "./context/problems.js";
import { type SubmitCheck, tester, testerIfAny } from "./metrics/test-mode.js";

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
    } else report("invalid_call", "pings", "Invalid name:", this.name);
  }

  /** Sends what was recorded for this ping up to now. A reason that was not declared is left out. */
  submit(reason?: Reason): void {
    if (!testerIfAny?.intercepts(this, reason) && this.options) requestSubmission(this.options, reason);
  }

  /**
   * `false` turns the ping off, which deletes its data and pending uploads. Anything but a boolean holds them back
   * until the next call. The setting is not stored.
   */
  setEnabled(flag: boolean): void {
    withRun((host) => host.choices.setPing(this.name, flag));
  }

  /**
   * In tests: runs `check` at the next `submit`, while the ping's data can still be read. The ping is
   * collected once `check` settles, and the returned promise then settles likewise.
   */
  testBeforeNextSubmit(check: (reason?: Reason) => void | Promise<void>): Promise<void> {
    return Promise.resolve(tester()?.checkNextSubmit(this, check as SubmitCheck));
  }
}
