// What the user has answered, and what follows from it.
import { categoriesOf } from "../../core/child/grants.js";
import type { Slot } from "../../core/metrics/slot.js";
import type { Run } from "../../core/run.js";
import { attempt } from "../../core/storage/access.js";
import { decodeLines, encodeLine } from "../../core/storage/lines.js";
import { DATA_CATEGORIES, type Permission, type PermissionAnswers, SOURCE_NAMES } from "./delegate.js";
import { SOURCES } from "./sources.js";

/** In the host's storage whatever the answers are, or the user would be asked again. It holds no identifier. */
export const CONSENT_KEY = "consent";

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
    private readonly run: Run,
    private readonly asksForSources: boolean,
  ) {}

  /** Takes in what another tab or process has stored. Returns whether there was anything new. */
  load(): boolean {
    const text = attempt(this.run, () => this.run.platform.storage.get(CONSENT_KEY));
    if (!text || text === this.storedText) return false;
    this.storedText = text;
    const [stored] = decodeLines<StoredConsent>(text);
    if (stored) [this.answers, this.withdrawnAtMs] = stored;
    return !!stored;
  }

  change(changes: PermissionAnswers): void {
    this.load();
    const before = this.answers;
    this.answers = { ...before, ...changes };
    // Before the first answer, data may have been collected without this plugin.
    const wasCollected = (permission: Permission): boolean => before[permission] ?? !this.storedText;
    if (this.rejected().some(wasCollected)) this.withdrawnAtMs = Date.now();

    const text = encodeLine([this.answers, this.withdrawnAtMs] satisfies StoredConsent);
    if (attempt(this.run, () => this.run.platform.storage.set(CONSENT_KEY, text)) !== null)
      this.storedText = text;
  }

  /** The categories and sources that were rejected. */
  rejected(): Permission[] {
    return [...DATA_CATEGORIES, ...SOURCE_NAMES].filter((permission) => this.answers[permission] === false);
  }

  /** The permissions that a metric needs: its categories, and the source that records it. */
  neededFor(slot: Slot): Permission[] {
    const { identifier } = slot;
    const needed = categoriesOf(slot).slice() as Permission[];
    const source = this.run.plugins
      .map((plugin) => plugin.source)
      .find((name) => name && SOURCES[name].identifiers.includes(identifier));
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
