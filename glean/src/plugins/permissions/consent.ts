// What the user has answered, and what follows from it.
import { categoriesOf, type ConsentControls } from "../../core/seam/consent.js";
import { report, type Slot, stringify } from "../../core/seam/toolkit.js";
import {
  DATA_CATEGORIES,
  type Permission,
  type PermissionAnswers,
  SOURCE_NAMES,
  type SourceName,
} from "./delegate.js";
import { SOURCES } from "./sources.js";

/** By the wall clock: what was collected under a permission before its time here, or that of `all`, is void. */
type VoidBefore = Partial<Record<Permission | "all", number>>;

/** With `savedAtMs`, a rejection that is repeated still reaches a writer whose grant storage did not take. */
type StoredConsent = [
  answers: PermissionAnswers,
  withdrawnAtMs: number,
  voidBefore?: VoidBefore,
  savedAtMs?: number,
];

const DATA_PERMISSIONS: readonly Permission[] = [...DATA_CATEGORIES, ...SOURCE_NAMES];

export class Consent {
  answers: PermissionAnswers = {};
  /** When data was last withdrawn that may have been in a ping already. */
  withdrawnAtMs = 0;
  /** The host's answer, which is not ours to store. */
  platformAnswer?: boolean;
  /** Answers were stored, and storage now fails to say whether they still hold. */
  isUnreadable = false;
  /** Categories whose answers were lost. Each is asked about again, and records nothing until then. */
  lapsed: Permission[] = [];
  private voidBefore: VoidBefore = {};
  private hasAnswers = false;
  /** What storage held when it was last read or written. */
  private seenText?: string;
  /** Present while storage lacks a change: those of its answers that grant nothing. */
  private unsaved?: PermissionAnswers;

  /** @param asksForSources Otherwise a source counts as granted until it is rejected. */
  constructor(
    private readonly controls: ConsentControls,
    private readonly sources: SourceName[],
    private readonly asksForSources: boolean,
  ) {}

  /** Takes in what another tab or process has stored. Returns whether there was anything new. */
  load(): boolean {
    const text = this.controls.answersText();
    this.isUnreadable = text === null && !!this.seenText;
    if (text === null || text === this.seenText) return false;
    this.seenText = text;
    const stored = this.controls.decodeAnswers<StoredConsent>(text ?? "");
    if (!stored) return (this.hasAnswers || text !== undefined) && this.lapse();
    const before = this.hasAnswers && this.summary();
    this.hasAnswers = true;
    [this.answers, this.withdrawnAtMs, this.voidBefore = {}] = stored;
    Object.assign(this.answers, this.unsaved);
    this.endLapses();
    return this.summary() !== before;
  }

  /** The page itself has emptied the storage, which hides no withdrawal: the answers hold until it ends. */
  outliveClear(): void {
    if (this.controls.answersText() === undefined) this.seenText = undefined;
  }

  /** An answer that is `undefined` makes its permission undecided again. */
  change(changes: PermissionAnswers): void {
    this.load();
    const before = this.answers;
    this.answers = { ...before, ...changes };
    this.endLapses();
    // Before the first answer, data may have been collected without this plugin.
    const wasCollected = (permission: Permission): boolean => before[permission] ?? !this.hasAnswers;
    if (this.rejected().some(wasCollected)) this.withdrawnAtMs = Date.now();

    // Data that this plugin let through before the first answer is from answers that have been lost.
    if (!this.hasAnswers) this.voidUntilNow("all");
    this.hasAnswers = true;
    this.unsaved ??= {};
    for (const [permission, answer] of Object.entries(changes) as [Permission, boolean?][]) {
      const former = before[permission];
      if (former !== undefined && answer !== false && answer !== former) this.voidUntilNow(permission);
      if (answer) delete this.unsaved[permission];
      else this.unsaved[permission] = answer;
    }
    this.save();
  }

  /** Stores the latest change, unless that is done. */
  save(): void {
    const { controls, unsaved } = this;
    if (!unsaved) return;
    const stored: StoredConsent = [this.answers, this.withdrawnAtMs, this.voidBefore, Date.now()];
    if (controls.writeAnswers(stored)) this.unsaved = undefined;
    // Better that the user is asked again than that the grant outlasts its withdrawal.
    else if (Object.keys(unsaved).length) controls.wipeAnswers();
    this.seenText = controls.answersText() ?? undefined;
  }

  /** The categories and sources that were rejected. */
  rejected(): Permission[] {
    return DATA_PERMISSIONS.filter((permission) => this.answers[permission] === false);
  }

  /** Since when no permission has been interrupted. */
  inForceSinceMs(): number {
    return Math.max(0, ...Object.values(this.voidBefore));
  }

  /** The categories and sources for which what was collected at `timeMs` is void. */
  interruptedAfter(timeMs: number): Permission[] {
    const { all = 0, ...each } = this.voidBefore;
    return DATA_PERMISSIONS.filter((permission) => Math.max(all, each[permission] ?? 0) > timeMs);
  }

  /** The permissions whose last interruption ended at a time that `picks`. */
  overturned(picks: (timeMs: number) => boolean): Permission[] {
    return DATA_PERMISSIONS.filter((permission) => picks(this.voidBefore[permission] ?? NaN));
  }

  /** The permissions that a metric needs: its categories, and the source that records it. */
  neededFor(slot: Slot): Permission[] {
    const { identifier } = slot;
    const needed = categoriesOf(slot).slice() as Permission[];
    const source = this.sources.find((name) => SOURCES[name].identifiers.includes(identifier));
    return source ? [...needed, SOURCES[source].category, source] : needed;
  }

  /** Whether data that needs all of `needed` may be collected. `undefined` while that is undecided. */
  verdictOn(needed: readonly Permission[]): boolean | undefined {
    const answers = [this.platformAnswer, ...needed.map((permission) => this.answerTo(permission))];
    if (answers.includes(false)) return false;
    return answers.includes(undefined) || this.answers.persistent_storage === undefined ? undefined : true;
  }

  allowsCollection(): boolean {
    return DATA_CATEGORIES.some((category) => this.verdictOn([category]));
  }

  /** Nothing is granted, and not for want of asking. */
  refusesCollection(): boolean {
    const answers = DATA_CATEGORIES.map((category) => this.answers[category]);
    return this.platformAnswer === false || (answers.includes(false) && !answers.includes(true));
  }

  private answerTo(permission: Permission): boolean | undefined {
    if (this.lapsed.includes(permission)) return false;
    const isImplied = !this.asksForSources && (SOURCE_NAMES as Permission[]).includes(permission);
    return this.answers[permission] ?? (isImplied || undefined);
  }

  private summary(): string {
    return stringify([this.answers, this.withdrawnAtMs, this.voidBefore]);
  }

  private endLapses(): void {
    this.lapsed = this.lapsed.filter((category) => this.answers[category] === undefined);
  }

  /** Later than any time so far, whatever the clock has done. */
  private voidUntilNow(permission: keyof VoidBefore): void {
    if (permission === "persistent_storage") return;
    this.voidBefore[permission] = Math.max(Date.now(), this.inForceSinceMs() + 1);
  }

  /** The answers are damaged or gone, which may be all that a withdrawal could leave in a full storage. */
  private lapse(): boolean {
    report("storage_failed", "permissions", "The user's answers are lost. Nothing is sent without new ones.");
    this.lapsed = [...DATA_CATEGORIES];
    for (const category of DATA_CATEGORIES) this.answers[category] = this.unsaved?.[category];
    this.endLapses();
    this.withdrawnAtMs = Date.now();
    this.voidUntilNow("all");
    return true;
  }
}
