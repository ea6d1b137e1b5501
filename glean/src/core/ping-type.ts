import { PING_NAME_PATTERN, type PingOptions } from "./context/ping-options.js";
import { report } from "./context/problems.js";
import { registerPing, switchOffEarly } from "./context/registration.js";
import { type SubmitCheck, tester, testerIfAny } from "./metrics/test-mode.js";
import { runningEngine, withEngine } from "./running.js";
import { requestSubmission } from "./submission.js";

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
      registerPing((this.options = options));
    } else report("invalid_call", "pings", "Invalid name:", this.name);
  }

  /** Sends what was recorded for this ping up to now. A reason that was not declared is left out. */
  submit(reason?: Reason): void {
    if (!testerIfAny()?.intercepts(this, reason) && this.options) requestSubmission(this.options, reason);
  }

  /** Anything but `true` turns the ping off, which deletes its data and pending uploads. The setting is not stored. */
  setEnabled(flag: boolean): void {
    const { name } = this;
    // Start-up uploads what is pending before it gets to this call.
    if (flag !== true && !runningEngine()?.tasks.isReady()) switchOffEarly(name);
    withEngine((engine) => engine.collection.switchPing(name, flag), 0);
  }

  /**
   * In tests: runs `check` at the next `submit`, while the ping's data can still be read. The ping is
   * collected once `check` settles, and the returned promise then settles likewise.
   */
  testBeforeNextSubmit(check: (reason?: Reason) => void | Promise<void>): Promise<void> {
    return Promise.resolve(tester("testBeforeNextSubmit")?.checkNextSubmit(this, check as SubmitCheck));
  }
}
