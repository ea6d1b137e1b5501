// How the `permissions` plugin tells a run what the user has answered.
import { type AnswerNames, createAnswers, type Given } from "../authority/answers.js";
import { createMarks, type MarkStorage, type Relay } from "../authority/marks.js";
import { type Consent, consentFor, type ConsentOptions } from "../run/consent/consent.js";
import type { DurableHost } from "../run/host.js";

export { CONSENT_KEY } from "../authority/answers.js";
export type { Consent, Relay };

export const connectConsent = (host: DurableHost, options: ConsentOptions): Consent =>
  host.addConsent(consentFor(host, options));

/** For answers that must outlast a page whose run has yet to load. */
export function storeAnswers(storage: MarkStorage, names: AnswerNames, changes: Given, relay: Relay): void {
  const attempt = <Result>(work: () => Result): Result | null => {
    try {
      return work();
    } catch {
      // The run reports it, when it makes the same change.
      return null;
    }
  };
  createAnswers(storage, attempt, createMarks(storage, attempt, relay), undefined, names).change(changes);
}
