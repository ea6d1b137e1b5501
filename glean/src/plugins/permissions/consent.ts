// What the user has answered, and what follows from it.
import { categoriesOf, type ConsentControls } from "../../core/seam/consent.js";
import type { Slot } from "../../core/seam/toolkit.js";
import {
  DATA_CATEGORIES,
  type Permission,
  type PermissionAnswers,
  SOURCE_NAMES,
  type SourceName,
} from "./delegate.js";
import { SOURCES } from "./sources.js";

type StoredConsent = [answers: PermissionAnswers, withdrawnAtMs: number];

export class Consent {
  answers: PermissionAnswers = {};
  /** When data was last withdrawn that may have been in a ping already. */
  withdrawnAtMs = 0;
  /** The host's answer, which is not ours to store. */
  platformAnswer?: boolean;
  private storedText?: string;

  /** @param asksForSources Otherwise a source counts as granted until it is rejected. */
  constructor(
    private readonly controls: ConsentControls,
    private readonly sources: SourceName[],
    private readonly asksForSources: boolean,
  ) {}

  /** Takes in what another tab or process has stored. Returns whether there was anything new. */
  load(): boolean {
    const stored = this.controls.readAnswers<StoredConsent>();
    if (!stored || JSON.stringify(stored) === this.storedText) return false;
    this.storedText = JSON.stringify(stored);
    [this.answers, this.withdrawnAtMs] = stored;
    return true;
  }

  change(changes: PermissionAnswers): void {
    this.load();
    const before = this.answers;
    this.answers = { ...before, ...changes };
    // Before the first answer, data may have been collected without this plugin.
    const wasCollected = (permission: Permission): boolean => before[permission] ?? !this.storedText;
    if (this.rejected().some(wasCollected)) this.withdrawnAtMs = Date.now();

    const stored: StoredConsent = [this.answers, this.withdrawnAtMs];
    if (this.controls.writeAnswers(stored)) this.storedText = JSON.stringify(stored);
  }

  /** The categories and sources that were rejected. */
  rejected(): Permission[] {
    return [...DATA_CATEGORIES, ...SOURCE_NAMES].filter((permission) => this.answers[permission] === false);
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

  private answerTo(permission: Permission): boolean | undefined {
    const isImplied = !this.asksForSources && (SOURCE_NAMES as Permission[]).includes(permission);
    return this.answers[permission] ?? (isImplied || undefined);
  }
}
