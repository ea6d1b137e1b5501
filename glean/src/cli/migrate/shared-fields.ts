// The fields that all three kinds of legacy file have, under one name or another.
import { expiryTime, now } from "../definitions/expiry.js";
import type { Metric } from "../definitions/model.js";
import type { Mapping } from "../definitions/yaml/document.js";
import { quote } from "../diagnostics/wording.js";
import { type Draft, Unconvertible } from "./probe.js";

const PLACEHOLDER = "TODO";

/** One run of the linter takes either versions or dates, so a date cannot be kept. */
function expiry(fields: Mapping, guesses: string[]): string | number {
  const written = fields.expires_in_version ?? fields.expires ?? fields.expiry_version ?? fields.expiry_date;
  const text = String(written);
  if (text === "never") return text;
  if (text === "default" || written === undefined) {
    guesses.push(`never expires, as its expiry is ${written === undefined ? "missing" : quote(text)}`);
    return "never";
  }
  const date = expiryTime(text);
  if (date !== undefined) {
    if (date <= now()) return "expired";
    guesses.push(`never expires, as its date ${text} cannot stand among versions`);
    return "never";
  }
  const major = /^(\d+)([.ab][\w.]*)?$/.exec(text)?.[1];
  if (!major) throw new Unconvertible(`its expiry ${quote(text)} is not a version`);
  return Number(major) || "expired";
}

/** A keyed probe has the labeled form of its type. */
function keyed({ fields }: Draft, legacy: Mapping): Draft["fields"] {
  if (!legacy.keyed || fields.type === "dual_labeled_counter") return fields;
  return {
    ...fields,
    type: `labeled_${fields.type}` as Metric["type"],
    labels: legacy.keys as string[] | undefined,
  };
}

/** The whole definition, and the required fields that hold a placeholder. Adds to the draft's guesses. */
export function complete(draft: Draft, legacy: Mapping): { definition: Draft["fields"]; lacking: string[] } {
  const bugs = [legacy.bug_numbers ?? []]
    .flat()
    .map((bug) => `https://bugzilla.mozilla.org/show_bug.cgi?id=${bug}`);
  if (bugs.some((bug) => !/=\d+$/.test(bug)))
    throw new Unconvertible('"bug_numbers" holds something other than numbers');
  const emails = [legacy.alert_emails ?? legacy.notification_emails ?? []].flat() as string[];
  const { type, ...own } = keyed(draft, legacy);
  const definition = {
    type,
    description: (legacy.description ?? PLACEHOLDER) as string,
    ...own,
    bugs: bugs.length ? bugs : [PLACEHOLDER],
    data_reviews: [],
    notification_emails: emails.length ? emails : [PLACEHOLDER],
    expires: expiry(legacy, draft.guesses),
  };
  return {
    definition,
    lacking: [
      ...(legacy.description === definition.description ? [] : ["description"]),
      ...(bugs.length ? [] : ["bugs"]),
      ...(emails.length ? [] : ["notification_emails"]),
    ],
  };
}
