// Makes a run follow the user's answers. They become tokens in authority/answers.ts, and the gate does the rest. This
// file decides only when the run may open, when the client is given up, and which storage is used.
import {
  type AnswerNames,
  type AnswerState,
  createAnswers,
  type Given,
  STORAGE,
} from "../../authority/answers.js";
import { COLLECTION } from "../../authority/authority.js";
import { createMarks, type Relay } from "../../authority/marks.js";
import { isDeletionRequest } from "../../context/pings.js";
import { report } from "../../context/problems.js";
import type { Slot } from "../../context/recordings.js";
import { preinitTasksOverflow } from "../../generated/gleanError.js";
import { cut } from "../../metrics/batching.js";
import { saveNow } from "../../metrics/saving.js";
import type { Hooks } from "../hooks.js";
import type { DurableHost } from "../host.js";
import { createConditions } from "./conditions.js";
import type { ConsentFactory, ConsentWatch } from "./parts.js";
import { createSharedSwitch } from "./shared-switch.js";
import { createStorageChoice } from "./storage-choice.js";
import { trackUploads } from "./unsent.js";
import { createWaitingRoom } from "./waiting-room.js";

export interface ConsentOptions extends AnswerNames {
  needsOf(slot: Slot): string[];
  /** Whether the permission counts as granted until it is rejected. */
  isImplied(permission: string): boolean;
  /** The categories that the user is asked about. */
  askedCategories(): string[];
  /** A recording waits for these. It is called within a task. */
  onUndecided(needs: string[]): void;
  /** The stored answers have changed, here or elsewhere. It may be called within any call of the SDK. */
  onChange(): void;
  readonly relay?: Relay | undefined;
}

export interface Consent extends ConsentWatch {
  readonly state: Readonly<AnswerState>;
  readonly hooks: Hooks;
  /** Reads the stored answers, once storage can be read. Returns what settles when the run may open. */
  load(earlyChanges: Given[]): Promise<void> | undefined;
  change(changes: Given): void;
  answerForPlatform(granted: boolean): void;
}

export const consentFor =
  (host: DurableHost, options: ConsentOptions): ConsentFactory<Consent> =>
  (parts) => {
    const { authority, client, access } = parts;
    const { categories, sources, needsOf } = options;
    const marks = createMarks(parts.storage, access.attempt, options.relay);
    const answers = createAnswers(parts.storage, access.attempt, marks, authority, options);
    const { state } = answers;
    const permissions = [...categories, ...sources];
    const conditions = createConditions(host, authority, state, permissions, needsOf);
    const storage = createStorageChoice(parts, permissions);
    const sharedSwitch = createSharedSwitch(host, marks, storage.hostHasId);
    const waiting = createWaitingRoom();
    const uploads = trackUploads(host);
    let release: (() => void) | undefined;
    let isLoaded = false;
    let isOpen = false;
    let hadAnswers = false;
    let hasOptedOutByCall = host.settings.isEnabled && client.isGivingUp();
    let wasAllowed = false;
    let wasRefusing = false;
    /** The ids that consent is giving up, and that need no request from this writer. */
    let isExempt: ((id: string) => boolean) | undefined;

    const isGranted = (need: string): boolean => state.given[need] ?? options.isImplied(need);
    const isDecided = (needs: readonly string[]): boolean =>
      !!state.platform && state.given[STORAGE] !== undefined && needs.every(isGranted);
    const isAllowed = (): boolean => categories.some((category) => isDecided([category]));

    /** Nothing is granted, and not for want of asking. */
    function isRefusing(): boolean {
      const given = categories.map((category) => state.given[category]);
      return (
        state.platform === false || (given.includes(false) && !given.includes(true) && !state.doubted.length)
      );
    }

    const awaitsAnswer = (): boolean =>
      state.platform !== false &&
      options.askedCategories().some((category) => state.given[category] === undefined);

    const hasFormerClient = (): boolean =>
      host.hooks.having("hasFormerClient").some((one) => access.attempt(() => one.hasFormerClient!()));

    /** A run that may not collect opens too, since it may owe the server a deletion request, or have data to delete. */
    function mayOpen(): boolean {
      if (client.isGivingUp() || state.platform === false || isAllowed() || storage.owesDeletion())
        return true;
      const mayKeepNothing = state.lapsed.length > 0 || state.given[STORAGE] === false;
      if (mayKeepNothing ? storage.hasData() : storage.holdsEndedTokens()) return true;
      return isRefusing() && (hadAnswers || !awaitsAnswer());
    }

    function open(): void {
      // An opt-out must reach the other tabs that wait for an answer.
      const isPersistent = state.given[STORAGE] ?? hasOptedOutByCall;
      if (!isPersistent && !storage.hasData() && !hasFormerClient()) storage.startInMemory();
      if (client.isGivingUp()) marks.overruleOthers();
      isOpen = true;
      release?.();
    }

    const hasCollectionToken = (): boolean => authority.permits(authority.stamp(), [COLLECTION]);

    function giveUpClient(isHere: boolean): void {
      if (!client.isGivingUp()) isExempt = uploads.isUnsent;
      // Beside an id, a mark of an opt-out is stale. Without the id it would count again.
      if (isHere && storage.hasStoredId() && host.choices.isWanted()) sharedSwitch.share(false);
      // What has been rejected stops at its own token, so a recording may still wait for an answer that is to come.
      const goesOn = awaitsAnswer() && hasCollectionToken();
      if (!goesOn || client.id() || storage.mayHoldClient() || hasFormerClient()) authority.end(COLLECTION);
      if (goesOn) authority.grant(COLLECTION);
      const id = client.id();
      if (client.epoch() >= 0) client.refresh();
      // The writer that was given the answer may have done it already, and a second time might end a new grant's id.
      const isLeft = id ? id === client.id() : storage.hostHasId() || hasFormerClient();
      if (!client.hasOptedOut() && (isHere || isLeft)) client.giveUp();
    }

    /** A stored id is made where the grant was given. If there is none, the user may have opted out since. */
    function resumeCollection(makesId: boolean): void {
      if (!host.choices.isWanted() || sharedSwitch.isOff()) return;
      if (makesId) client.want();
      if (makesId || !storage.isPersistent()) authority.grant(COLLECTION);
    }

    function follow(isHere: boolean): void {
      if (!isOpen && mayOpen()) open();
      if (isOpen && isRefusing() && !wasRefusing) giveUpClient(isHere);
      wasRefusing = isOpen && isRefusing();
      if (wasRefusing && !awaitsAnswer() && hasCollectionToken()) authority.end(COLLECTION);
      // While this writer's token stands, nobody has opted out, and what it has recorded needs an id.
      if (isAllowed() && !wasAllowed)
        resumeCollection(isHere || !state.given[STORAGE] || hasCollectionToken());
      wasAllowed = isAllowed();
      followStorageRefusal(isHere);
      if (isOpen) host.queue(admitWaiting);
    }

    /** The id cannot be kept, so nobody could ask for its deletion later. */
    function followStorageRefusal(isHere: boolean): void {
      if (state.given[STORAGE] !== false || !storage.isPersistent() || client.isGivingUp()) return;
      // An id that start-up is about to take over goes now, or it would take along what is recorded until then.
      if (!client.id() && !(isOpen && !host.tasks.isReady && hasFormerClient())) return;
      giveUpClient(isHere);
      if (isAllowed()) resumeCollection(true);
    }

    function followStorage(): void {
      const answer = state.given[STORAGE] ?? (wasRefusing ? false : storage.isPersistent());
      if (answer === storage.isPersistent()) return;
      if (answer) {
        storage.moveToHost();
        if (!client.expectsId()) authority.end(COLLECTION);
      } else if (!client.id() && !client.isGivingUp()) {
        storage.moveToMemory();
        tidy();
        client.settle(true);
      }
    }

    function tidy(settled?: string): void {
      if (storage.isPersistent() || state.given[STORAGE]) return;
      // A request whose body is gone has been settled, here or elsewhere.
      const isPending = [...host.outbox.pings].some(
        (ping) => isDeletionRequest(ping) && access.exists(ping.key),
      );
      storage.tidy(isPending, settled);
    }

    /** What is still undecided comes back to the waiting room, and what has been refused stops at the gate. */
    function admitWaiting(): void {
      const { batches, dropped } = waiting.take();
      batches.forEach(host.apply);
      host.uploads.start();
      if (!dropped) return;
      host.apply({
        stamp: authority.stamp(),
        cells: [{ slot: preinitTasksOverflow.slot, value: dropped }],
        events: [],
      });
      report(
        "recordings_dropped",
        "permissions",
        `${dropped} recordings were dropped while they waited for an answer.`,
      );
    }

    /** An unclear call tells nothing. Nor does a start with collection off before any answer: nothing may be stored yet. */
    function shareSwitch(hasAnswers = state.hasAnswers): void {
      if (host.choices.isWanted()) sharedSwitch.share(false);
      else if (client.isGivingUp() && (hasOptedOutByCall || hasAnswers)) sharedSwitch.share(true);
    }

    function followSwitch(): void {
      const { wasOff, isOnAgain } = sharedSwitch.look(!storage.hasStoredId());
      const isOwnClient = state.given[STORAGE] === false;
      if (wasOff && hasCollectionToken()) {
        storage.dropUnstoredId();
        authority.end(COLLECTION);
        if (isOwnClient && client.id()) client.giveUp();
      }
      if (isOnAgain && isOwnClient && isAllowed()) resumeCollection(true);
    }

    function refresh(): void {
      if (!isLoaded) return;
      followSwitch();
      if (!answers.load()) return;
      if (state.mayHideRefusal) storage.dropUnstoredId();
      follow(false);
      options.onChange();
    }

    /** What another writer has changed comes first, and has its effect even if this undoes it. */
    function changeHere(change: () => void, isRefusal: boolean): void {
      cut();
      refresh();
      if (client.epoch() >= 0) client.refresh();
      change();
      if (!isLoaded) return;
      follow(true);
      // The page or process may be gone before the next microtask.
      if (isRefusal) saveNow();
    }

    function change(changes: Given): void {
      changeHere(() => answers.change(changes), !Object.values(changes).every(Boolean));
      options.onChange();
    }

    parts.gate.setConditions(conditions);

    return {
      state,
      mayCreate: () => isAllowed() && state.given[STORAGE] === storage.isPersistent(),
      creating: uploads.noteNew,
      isExempt: (id) => !!isExempt?.(id),
      load(earlyChanges) {
        hadAnswers = answers.load() && !state.lapsed.length;
        isLoaded = true;
        wasAllowed = isAllowed();
        shareSwitch(state.hasAnswers || earlyChanges.length > 0);
        followSwitch();
        // From now on another tab's opt-out binds this one, which has yet to start.
        if (!wasAllowed && !storage.owesDeletion()) client.refresh();
        if (earlyChanges.length) earlyChanges.forEach(change);
        else follow(false);
        return isOpen ? undefined : new Promise((resolve) => (release = resolve));
      },
      refresh,
      hasOptOut: sharedSwitch.isOff,
      settling() {
        // Start-up may have found an id, or taken one over.
        followStorageRefusal(true);
        conditions.noteAnswers();
      },
      settled() {
        isExempt = undefined;
        // What was deleted may have made room.
        answers.save();
        followStorage();
      },
      change,
      answerForPlatform: (granted) => changeHere(() => answers.setPlatform(granted), !granted),
      hooks: {
        chose() {
          hasOptedOutByCall ||= client.isGivingUp();
          if (isLoaded) shareSwitch();
          if (!client.isGivingUp()) return;
          isExempt = undefined;
          if (isLoaded && !isOpen) open();
          if (isLoaded) marks.overruleOthers();
        },
        awaitsUser: () => isLoaded && !isOpen,
        // A site's clear is noticed only once there has been a client.
        opened: sharedSwitch.restore,
        cleared() {
          answers.outliveClear();
          sharedSwitch.restore();
        },
        holdsUploads: () => !isAllowed() || !!state.isUnreadable || state.doubted.length > 0,
        allows: (slot) => isDecided(needsOf(slot)),
        admits(recording, batch) {
          const needs = needsOf(recording.slot);
          if (isDecided(needs)) return conditions.noteNeeds(recording.slot, batch.stamp);
          waiting.add(recording, batch);
          options.onUndecided(needs);
          return false;
        },
        // Without consent, a ping with a switch of its own is not even kept.
        beforePing: (_payload, name) => isDeletionRequest({ name }) || isAllowed() || !!client.id(),
        submitted: conditions.stampPing,
        salvage: (ping) => void (wasRefusing || conditions.salvage(ping)),
        beforeUpload: uploads.noteUpload,
        uploaded(answer, _durationMs, ping, outcome) {
          if (isDeletionRequest(ping)) tidy(answer.status && outcome !== "retry" ? ping.deletes : undefined);
        },
      },
    };
  };
