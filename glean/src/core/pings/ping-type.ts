import { log } from "../ambient.js";
import { inOrder } from "../batching.js";
import { context } from "../context.js";
import { isTesting } from "../metrics/test-access.js";
import { purge } from "../storage/journal.js";
import { ANNOTATIONS, type PingOptions } from "./options.js";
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
  private beforeNextSubmit?: (reason?: Reason) => void;

  constructor(options: PingOptions) {
    this.identifier = this.name = options?.name;
    // Old definitions have underscores. Anything else would not be safe in an upload path.
    if (typeof this.name === "string" && /^[a-z_][a-z\d_-]{0,29}$/.test(this.name)) {
      context.pings.set(this.name, (this.options = options));
    } else log("error", "pings", "Not a ping name:", this.name);
  }

  /** Sends what was recorded for this ping up to now. A reason that was not declared is left out. */
  submit(reason?: Reason): void {
    const { options, beforeNextSubmit } = this;
    this.beforeNextSubmit = undefined;
    if (beforeNextSubmit) return beforeNextSubmit(reason);
    if (options) requestSubmission(options, reason);
  }

  /** Turning a ping off deletes its data and its pending uploads. The setting is not stored. */
  setEnabled(flag: boolean): void {
    const { name } = this;
    if (typeof flag !== "boolean") return log("error", name, "setEnabled needs a boolean.");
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
    return new Promise((resolve) => {
      if (!isTesting(this.name)) return resolve();
      if (this.beforeNextSubmit) return resolve(log("error", this.name, "A check is already waiting."));
      this.beforeNextSubmit = (reason) => {
        const checked = new Promise<void>((done) => done(check(reason)));
        const submit = (): void => {
          this.submit(reason);
          resolve(checked);
        };
        checked.then(submit, submit);
      };
    });
  }
}
