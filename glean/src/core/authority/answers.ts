// What the user has answered about each category, each source and storage. All writers share one record of it.
import { stringify } from "../base/json.js";
import { report } from "../context/problems.js";
import { decodeLines, encodeLine } from "../storage/lines.js";
import type { Authority } from "./authority.js";
import type { Attempt, Marks, MarkStorage } from "./marks.js";

/** In the host's storage whatever the answers are, or the user would be asked again. It holds no identifier. */
export const CONSENT_KEY = "consent";

export const STORAGE = "persistent_storage";

/** `true` is granted, `false` is rejected, and what is absent is undecided. */
export type Given = Partial<Record<string, boolean>>;

/**
 * A permission's token is made of two labels: its own, which changes when a rejection is overturned or the
 * platform refuses, and that of `all`, which changes when the answers were lost. Only the release 70b0359 reads them
 * as times.
 */
type Labels = Partial<Record<string, number>>;

/** With `savedAtMs`, a rejection that is repeated is still news. */
type Stored = [given: Given, withdrawnAtMs: number, labels?: Labels, savedAtMs?: number, doubted?: string[]];

export interface AnswerNames {
  readonly categories: readonly string[];
  readonly sources: readonly string[];
}

export interface AnswerState {
  given: Given;
  labels: Labels;
  /** Whether there have ever been any. */
  hasAnswers: boolean;
  /** When a permission was last withdrawn. */
  withdrawnAtMs: number;
  /** Granted once, and then given an answer that was no boolean. Their data is held back. */
  doubted: string[];
  /** Categories whose answers were lost. Each is asked about again, and records nothing until then. */
  lapsed: string[];
  /** The host's answer, which is not ours to store. */
  platform?: boolean;
  /** Answers were stored, and storage now fails to say whether they still hold. */
  isUnreadable?: boolean;
  /** The latest news was that the answers, or this writer's stand-in, are gone. That may be all that a refusal could do. */
  mayHideRefusal?: boolean;
}

export interface Answers {
  readonly state: Readonly<AnswerState>;
  /** Takes in what another tab or process has stored. Returns whether there was anything new. */
  load(): boolean;
  /** An answer that is `undefined` makes its permission undecided again. */
  change(changes: Given): void;
  setPlatform(granted: boolean): void;
  /** Stores the latest change, unless that is done. */
  save(): void;
  /** The page itself has emptied the storage, which hides no withdrawal: the answers hold until it ends. */
  outliveClear(): void;
}

export function createAnswers(
  storage: MarkStorage,
  attempt: Attempt,
  marks: Marks,
  authority: Pick<Authority, "grant" | "end"> | undefined,
  { categories, sources }: AnswerNames,
): Answers {
  const state: AnswerState = {
    given: {},
    labels: {},
    hasAnswers: false,
    withdrawnAtMs: 0,
    doubted: [],
    lapsed: [],
  };
  /** By permission: the token that it has been granted under, or nothing during a refusal. */
  const tokens = new Map<string, string>();
  /** What storage held when it was last read or written. */
  let seenText: string | undefined;
  /** Present while storage lacks a change: those of its answers that grant nothing. */
  let unsaved: Given | undefined;

  const read = (): string | undefined | null => attempt(() => storage.get(CONSENT_KEY));
  const write = (text: string): boolean => attempt(() => storage.set(CONSENT_KEY, text)) !== null;
  const summary = (): string => stringify([state.given, state.withdrawnAtMs, state.labels]);

  function relabel(name: string): void {
    const latest = Math.max(0, ...(Object.values(state.labels) as number[]));
    state.labels[name] = Math.max(Date.now(), Math.floor(latest) + 1) + Math.random();
  }

  function followTokens(): void {
    state.lapsed = state.lapsed.filter((category) => state.given[category] === undefined);
    for (const name of [...categories, ...sources]) {
      const own = `/${state.labels[name] ?? 0}`;
      const isRefused =
        state.platform === false || state.given[name] === false || state.lapsed.includes(name);
      const token = isRefused ? "" : (state.hasAnswers ? (state.labels.all ?? 0) : "none") + own;
      const before = tokens.get(name);
      if (before === token) continue;
      // The first answers reach back to what waited for them. Any other new token follows a refusal, seen or not.
      if (!token || (before && before !== `none${own}`)) authority?.end(name);
      if (token) authority?.grant(name, token);
      tokens.set(name, token);
    }
  }

  /** The answers are damaged or gone, which may be all that a withdrawal could leave in a full storage. */
  function lapse(): void {
    report("storage_failed", "permissions", "The user's answers are lost. Nothing is sent without new ones.");
    state.lapsed = [...categories];
    for (const category of categories) state.given[category] = unsaved?.[category];
    state.withdrawnAtMs = Date.now();
    marks.dropStandIn();
    // Their own labels too, or the next answers would pass for the first with a writer that has seen none.
    ["all", ...categories, ...sources].forEach(relabel);
  }

  function load(): boolean {
    const text = read();
    state.isUnreadable = text === null && !!seenText;
    const isOverruled = marks.isOverruled();
    if (tokens.size && !isOverruled && (text === null || text === seenText)) return false;
    const before = state.hasAnswers && summary();
    const [stored] = decodeLines<Stored>((seenText = text ?? undefined) ?? "");
    const hasLapsed = !stored && (state.hasAnswers || text != null);
    if (hasLapsed) lapse();
    else if (stored) {
      [state.given, state.withdrawnAtMs, state.labels = {}, , state.doubted = []] = stored;
      Object.assign(state.given, unsaved);
      state.hasAnswers = true;
    }
    if (isOverruled) {
      marks.dropStandIn();
      if (unsaved && !Object.keys(unsaved).length) unsaved = undefined;
    }
    followTokens();
    state.mayHideRefusal = hasLapsed || isOverruled;
    return state.mayHideRefusal || (!!stored && summary() !== before);
  }

  function save(isChange?: boolean): void {
    if (!unsaved) return;
    const stored: Stored = [state.given, state.withdrawnAtMs, state.labels, Date.now(), state.doubted];
    if (write(encodeLine(stored))) unsaved = undefined;
    // Better that the user is asked again than that the grant outlasts its withdrawal.
    else if (Object.keys(unsaved).length && !write("")) attempt(() => storage.remove(CONSENT_KEY));
    const seenBefore = seenText;
    seenText = read() ?? undefined;
    if (!unsaved) marks.dropStandIn();
    // Not at each attempt, or a storage that never changes would look like a new refusal at every turn.
    else if (isChange || seenText !== seenBefore) marks.standIn((name) => state.given[name] === false);
  }

  return {
    state,
    load,
    change(changes) {
      load();
      // Another writer has had answers that storage lacks, and they may be rejections.
      if (!state.hasAnswers && marks.showAnswers()) lapse();
      // What has a token of earlier answers is from ones that have been lost.
      if (!state.hasAnswers) relabel("all");
      state.hasAnswers = true;
      unsaved ??= {};
      for (const [name, answer] of Object.entries(changes)) {
        const former = state.given[name];
        state.given[name] = answer;
        if (answer) delete unsaved[name];
        else unsaved[name] = answer;
        if (name === STORAGE) continue;
        if (answer === false && former !== false) state.withdrawnAtMs = Date.now();
        if (former === false && answer !== false) relabel(name);
        if (answer !== undefined) state.doubted = state.doubted.filter((other) => other !== name);
        else if (former) state.doubted.push(name);
      }
      const refused = Object.keys(changes).filter((name) => !changes[name]);
      if (refused.length) {
        marks.noteRejection(state.given[STORAGE] !== false);
        marks.overruleOthers(refused);
      }
      followTokens();
      save(true);
    },
    setPlatform(granted) {
      state.platform = granted;
      if (!tokens.size) return;
      // No stored answer shows this refusal, so only new labels keep the old tokens from coming back.
      if (!granted) [...categories, ...sources].forEach(relabel);
      if (!granted && state.hasAnswers) unsaved ??= {};
      followTokens();
      save();
    },
    save,
    outliveClear() {
      if (read() === undefined) seenText = undefined;
      marks.dropStandIn();
    },
  };
}
