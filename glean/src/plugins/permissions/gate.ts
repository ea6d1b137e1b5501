// One run's consent: it collects the answers, keeps the run closed until they allow a start, and then hands
// each change to the enforcer.
import { type ConsentControls, consentControlsOf } from "../../core/seam/consent.js";
import type { Hooks, PluginHost } from "../../core/seam/plugin.js";
import { guard } from "../../core/seam/toolkit.js";
import { Consent } from "./consent.js";
import {
  DATA_CATEGORIES,
  decided,
  type Permission,
  type PermissionAnswers,
  type PermissionOptions,
} from "./delegate.js";
import { Enforcer } from "./enforcer.js";
import { addAnswers } from "./early-answers.js";
import { watchOtherWriters } from "./other-writers.js";
import { callDelegate, Requests } from "./requests.js";
import { signalsRefusal } from "./signals.js";

/** Keeps the application's code out of the dispatcher's tasks. */
const afterTasks = (work: () => void): void => void Promise.resolve().then(() => guard(work));

export class Gate {
  private readonly controls: ConsentControls;
  private readonly consent: Consent;
  private readonly requests: Requests;
  private readonly enforcer: Enforcer;
  /** Answers given before storage could be read. Absent from then on. */
  private early?: PermissionAnswers[] = [];
  private readonly isSignalled: boolean;
  private lastRejected: readonly Permission[] = [];
  private hadAnswers = false;
  private isReleased = false;
  private release?: () => void;
  private needsEnforcing = false;
  private changedElsewhere = false;
  private wasWanted: boolean;

  constructor(
    private readonly host: PluginHost,
    private readonly options: PermissionOptions,
  ) {
    const controls = (this.controls = consentControlsOf(host));
    this.wasWanted = controls.isWanted();
    this.isSignalled = !!options.respectPrivacySignals && signalsRefusal();
    this.consent = new Consent(controls, host.sources, !!options.delegate.onSourcePermissionRequest);
    this.requests = new Requests(host, options, this.consent, (changes) => this.answer(changes));
    this.enforcer = new Enforcer(host, controls, this.consent, (needed) => {
      if (this.requests.require(needed)) afterTasks(() => this.requests.askMissing());
    });
  }

  begin(): Hooks {
    const { host, controls, consent, enforcer } = this;
    controls.restrict((slot) => !!consent.verdictOn(consent.neededFor(slot)));
    if (this.isSignalled) this.answerForPlatform(false);
    // At once, so that an extension's background adds its listeners at the top level.
    else this.requests.askPlatform((granted) => this.answerForPlatform(granted));
    // `flush` sits out the platform's own wait: the answers may turn out to be stored.
    controls.delayStart(() => this.loadAndWait());
    return {
      opened: () => enforcer.beforeLoading(),
      starting: () => {
        this.needsEnforcing = false;
        enforcer.start();
      },
      refresh: () => host.isReady() && this.refresh(),
      admits: (recording) => enforcer.admits(recording),
      refusing: () => {
        enforcer.waiting.clear();
        if (!this.early && !this.isReleased) this.open();
      },
      cleared: () => consent.outliveClear(),
      holdsUploads: () => enforcer.holdsUploads(),
      beforePing: (payload, pingName) => enforcer.checkPayload(payload, pingName),
      submitted: (ping) => enforcer.noteClean(ping),
      beforeUpload: (ping) => enforcer.checkUpload(ping),
      uploaded: () => enforcer.followStorageAnswer(),
      collectionChanged: (enabled) => enabled || enforcer.waiting.clear(),
    };
  }

  answers(): PermissionAnswers {
    if (!this.early) this.lookForChanges();
    const signalled = this.isSignalled ? DATA_CATEGORIES.map((category) => ({ [category]: false })) : [];
    const answers: PermissionAnswers = Object.assign(
      {},
      this.consent.answers,
      ...(this.early ?? []),
      ...signalled,
    );
    return decided(answers);
  }

  answer(changes: PermissionAnswers): void {
    if (this.host.isClosed()) return;
    if (this.early) return addAnswers(this.early, changes);
    guard(() => {
      // What another writer has changed comes first, and must have its effect even if this undoes it.
      this.lookForChanges();
      this.changedElsewhere = false;
      this.changeHere(() => this.consent.change(changes));
      this.announce();
      // The page or process may be gone before the next microtask.
      if (!Object.values(changes).every(Boolean)) this.host.save();
    });
  }

  private loadAndWait(): Promise<void> | undefined {
    guard(() => this.load());
    if (this.isReleased) return undefined;
    this.controls.setAwaitsUser(true);
    return new Promise((resolve) => (this.release = resolve));
  }

  private load(): void {
    const { early = [] } = this;
    if (this.host.isClosed()) return;
    this.hadAnswers = this.consent.load() && !this.consent.lapsed.length;
    this.early = undefined;
    this.host.onClose(watchOtherWriters(this.host, () => guard(() => this.lookForChanges())));
    this.noticeOverturned();
    for (const changes of early) this.answer(changes);
    if (!early.length) this.advance();
  }

  private answerForPlatform(granted: boolean): void {
    if (this.host.isClosed() || this.consent.platformAnswer === granted) return;
    guard(() => {
      this.changeHere(() => (this.consent.platformAnswer = granted));
      if (this.early) return;
      this.advance();
      if (!granted) this.host.save();
    });
  }

  private changeHere(change: () => void): void {
    const wasAllowed = this.consent.allowsCollection();
    change();
    if (!wasAllowed && this.consent.allowsCollection()) this.enforcer.noteGrant();
  }

  private lookForChanges(): void {
    const wasLapsed = this.consent.lapsed;
    const knownMs = this.consent.inForceSinceMs();
    if (!this.consent.load()) return;
    this.changedElsewhere = true;
    this.enforcer.dropWaiting(this.consent.overturned((atMs) => atMs > knownMs));
    const sinceMs = this.controls.waitingSinceMs() ?? Infinity;
    // A grant that is older than every waiting call lets them all through.
    const settled = this.consent
      .overturned((atMs) => atMs < sinceMs)
      .filter((name) => !wasLapsed.includes(name));
    const granted = this.lastRejected.filter((name) => settled.includes(name) && this.consent.answers[name]);
    granted.forEach(this.controls.noteGrant);
    this.lastRejected = this.lastRejected.filter((name) => !granted.includes(name));
    // A later one may have ended a rejection that this writer never saw.
    this.enforcer.dropQueued(this.consent.overturned((atMs) => atMs >= sinceMs));
    this.announce();
  }

  private announce(): void {
    afterTasks(() =>
      callDelegate(() => this.options.delegate.onPermissionsChanged?.(decided(this.consent.answers))),
    );
    this.advance();
  }

  private advance(): void {
    const { host, requests } = this;
    this.needsEnforcing = true;
    this.noticeOverturned();
    if (host.isInTask()) afterTasks(() => requests.askMissing());
    else requests.askMissing();
    if (this.isReleased) host.queue(() => host.isReady() && this.enforce());
    else if (this.mayOpen()) this.open();
    if (this.isReleased && this.consent.refusesCollection()) this.enforcer.noteRefusal();
  }

  private noticeOverturned(): void {
    const { consent } = this;
    const barred = consent.platformAnswer === false ? DATA_CATEGORIES : consent.lapsed;
    const rejected = [...consent.rejected(), ...barred];
    const overturned = this.lastRejected.filter((permission) => !rejected.includes(permission));
    this.enforcer.dropQueued(overturned);
    this.lastRejected = rejected;
  }

  private refresh(): void {
    const { controls, enforcer } = this;
    this.lookForChanges();
    enforcer.noticeReplacedClient(this.changedElsewhere);
    this.changedElsewhere = false;
    this.consent.save();
    if (controls.isWantedLatest() !== this.wasWanted) {
      this.wasWanted = controls.isWantedLatest();
      afterTasks(() => this.requests.askMissing());
    }
    if (!controls.isWanted() || !controls.isWantedLatest()) enforcer.waiting.clear();
    this.enforce();
    enforcer.deleteStaleData();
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
    const isOff = !this.controls.isWanted() || this.controls.isRefusing();
    if (isOff || platformAnswer === false || this.consent.allowsCollection()) return true;
    if (DATA_CATEGORIES.some((category) => answers[category])) return false;
    const isRejected = Array.from(this.requests.categories, (category) => answers[category] === false);
    return this.hadAnswers ? isRejected.includes(true) : !isRejected.includes(false);
  }

  private open(): void {
    const { controls, consent } = this;
    // A first refusal looks into the host's storage once: an earlier SDK may have left a client there.
    const isFirstRefusal =
      !this.hadAnswers && consent.platformAnswer !== false && !consent.allowsCollection();
    if (!consent.answers.persistent_storage && !isFirstRefusal && !controls.hasPersistentData())
      controls.startInMemory();
    this.isReleased = true;
    // Now rather than when the promise settles, or a `flush` right after the answer would not wait.
    controls.setAwaitsUser(false);
    this.release?.();
  }
}
