// One run's consent: it collects the answers, keeps the run closed until they allow a start, and then hands
// each change to the enforcer.
import { saveNow } from "../../core/batching.js";
import { dispatchFor } from "../../core/dispatcher.js";
import { guard } from "../../core/guard.js";
import type { Hooks } from "../../core/plugin.js";
import type { Run } from "../../core/run.js";
import { Consent } from "./consent.js";
import {
  DATA_CATEGORIES,
  type Permission,
  type PermissionAnswers,
  type PermissionOptions,
} from "./delegate.js";
import { Enforcer } from "./enforcer.js";
import { watchOtherWriters } from "./other-writers.js";
import { callDelegate, Requests } from "./requests.js";
import { hasPersistentData, useMemory } from "./storage-choice.js";

/** Keeps the application's code out of the dispatcher's tasks. */
const afterTasks = (work: () => void): void => void Promise.resolve().then(() => guard(work));

export class Gate {
  private readonly consent: Consent;
  private readonly requests: Requests;
  private readonly enforcer: Enforcer;
  /** Answers given before storage could be read. Absent from then on. */
  private early?: PermissionAnswers = {};
  private lastRejected: readonly Permission[] = [];
  private hadAnswers = false;
  private isReleased = false;
  private release?: () => void;
  private needsEnforcing = false;
  private wasWanted: boolean;
  private stopWatching?: () => void;

  constructor(
    private readonly run: Run,
    private readonly options: PermissionOptions,
  ) {
    this.wasWanted = run.wanted;
    this.consent = new Consent(run, !!options.delegate.onSourcePermissionRequest);
    this.requests = new Requests(run, options, this.consent, (changes) => this.answer(changes));
    this.enforcer = new Enforcer(run, this.consent, (needed) => {
      if (this.requests.require(needed)) afterTasks(() => this.requests.askMissing());
    });
  }

  begin(): void {
    // At once, so that an extension's background adds its listeners at the top level.
    this.requests.askPlatform((granted) => this.answerForPlatform(granted));
    const { platform } = this.run;
    // `flush` sits out the platform's own wait: the answers may turn out to be stored.
    platform.ready = platform.ready?.then(() => this.loadAndWait()) ?? this.loadAndWait();
  }

  answers(): PermissionAnswers {
    if (!this.early) this.lookForChanges();
    return { ...this.consent.answers, ...this.early };
  }

  answer(changes: PermissionAnswers): void {
    if (this.run.closed) return;
    if (this.early) return void Object.assign(this.early, changes);
    guard(() => {
      // A withdrawal just before must have its effect, even if this undoes it.
      if (this.needsEnforcing && Object.values(changes).includes(true)) saveNow();
      this.consent.change(changes);
      this.announce();
    });
  }

  hooks(): Hooks {
    const { run, consent, enforcer } = this;
    return {
      opened: () => enforcer.beforeLoading(),
      starting: () => {
        this.needsEnforcing = false;
        enforcer.start();
      },
      refresh: () => run.ready && this.refresh(),
      withholds: (_run, _slot, recording) => !enforcer.admits(recording),
      forbids: (slot) => !consent.verdictOn(consent.neededFor(slot)),
      afterCollection: (payload, pingName) => enforcer.checkPayload(payload, pingName),
      submitted: (_run, ping) => enforcer.noteClean(ping),
      beforeUpload: (_run, ping) => enforcer.checkUpload(ping),
      uploaded: () => enforcer.followStorageAnswer(),
      collectionChanged: (enabled) => enabled || enforcer.waiting.clear(),
      closed: () => this.stopWatching?.(),
    };
  }

  private loadAndWait(): Promise<void> | undefined {
    guard(() => this.load());
    if (this.isReleased) return undefined;
    this.run.heldByPlugin = true;
    return new Promise((resolve) => (this.release = resolve));
  }

  private load(): void {
    const { early = {} } = this;
    if (this.run.closed) return;
    this.hadAnswers = this.consent.load();
    this.early = undefined;
    this.stopWatching = watchOtherWriters(this.run, () => guard(() => this.lookForChanges()));
    if (Object.keys(early).length) this.answer(early);
    else this.advance();
  }

  private answerForPlatform(granted: boolean): void {
    if (this.run.closed || this.consent.platformAnswer === granted) return;
    guard(() => {
      if (this.needsEnforcing && granted) saveNow();
      this.consent.platformAnswer = granted;
      if (!this.early) this.advance();
    });
  }

  private lookForChanges(): void {
    if (this.consent.load()) this.announce();
  }

  private announce(): void {
    afterTasks(() =>
      callDelegate(() => this.options.delegate.onPermissionsChanged?.({ ...this.consent.answers })),
    );
    this.advance();
  }

  private advance(): void {
    const { run, requests } = this;
    this.needsEnforcing = true;
    this.noticeOverturned();
    if (run.draining) afterTasks(() => requests.askMissing());
    else requests.askMissing();
    if (this.isReleased) dispatchFor(run, () => run.ready && this.enforce());
    else if (this.mayOpen()) this.open();
  }

  private noticeOverturned(): void {
    const { consent } = this;
    const rejected = [...consent.rejected(), ...(consent.platformAnswer === false ? DATA_CATEGORIES : [])];
    const overturned = this.lastRejected.filter((permission) => !rejected.includes(permission));
    if (overturned.length) this.enforcer.dropQueued(overturned);
    this.lastRejected = rejected;
  }

  private refresh(): void {
    const { run, enforcer } = this;
    enforcer.noticeReplacedClient();
    this.lookForChanges();
    if (run.wantedLatest !== this.wasWanted) {
      this.wasWanted = run.wantedLatest;
      afterTasks(() => this.requests.askMissing());
    }
    if (!run.wanted || !run.wantedLatest) enforcer.waiting.clear();
    this.enforce();
    enforcer.followStorageAnswer();
  }

  private enforce(): void {
    if (!this.needsEnforcing) return;
    this.needsEnforcing = false;
    this.enforcer.followAnswers();
  }

  /** A run that may not collect opens too, since it may owe the server a deletion request. */
  private mayOpen(): boolean {
    const { answers, platformAnswer } = this.consent;
    if (!this.run.wanted || platformAnswer === false || this.consent.allowsCollection()) return true;
    if (DATA_CATEGORIES.some((category) => answers[category])) return false;
    const isRejected = Array.from(this.requests.categories, (category) => answers[category] === false);
    return this.hadAnswers ? isRejected.includes(true) : !isRejected.includes(false);
  }

  private open(): void {
    const { run, consent } = this;
    // A first refusal looks into the host's storage once: an earlier SDK may have left a client there.
    const isFirstRefusal =
      !this.hadAnswers && consent.platformAnswer !== false && !consent.allowsCollection();
    if (!consent.answers.persistent_storage && !isFirstRefusal && !hasPersistentData(run)) useMemory(run);
    this.isReleased = true;
    // Now rather than when the promise settles, or a `flush` right after the answer would not wait.
    run.heldByPlugin = false;
    this.release?.();
  }
}
