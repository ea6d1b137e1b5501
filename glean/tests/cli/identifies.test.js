// `metadata.identifies`, from the definitions to those who review them.
import { expect, test } from "vitest";
import { findChanges } from "../../src/cli/diff/changes.js";
import { extra, findingsIn, folderWith, glean, load, mistakesIn, oneMetric } from "./fixtures.js";

const text = (identifies) => ({ type: "string", metadata: { identifies } });
const event = (identifies) => ({
  type: "event",
  extra_keys: { buyer: extra(), seller: extra("quantity"), is_new: extra("boolean") },
  metadata: { identifies },
});

test.each([
  text("account"),
  { ...text("team_id"), type: "uuid" },
  event({ account: "buyer", shop: "seller" }),
])("a $type may identify", (fields) => {
  expect(findingsIn(oneMetric(fields))).toEqual([]);
});

test.each([
  [{ ...text("account"), type: "counter" }, /the type counter cannot identify/],
  [text({ account: "buyer" }), /names one unit/],
  [text(true), /identifies/],
  [text(""), /a unit's name/],
  [text("An Account"), /a unit's name/],
  [text("client"), /built in/],
  [event("account"), /by one of its extras.*account: buyer/],
  [event({}), /by one of its extras/],
  [event({ account: "buyers" }), /no extra key "buyers" \(did you mean "buyer"/],
  [event({ account: null }), /no extra key/],
  [event({ account: "is_new" }), /a boolean cannot/],
])("a wrong declaration is an error that cannot be silenced: %#", (fields, message) => {
  expect(mistakesIn(oneMetric(fields))).toEqual([expect.stringMatching(message)]);
});

test("a misspelt key is noticed", () => {
  const misspelt = { type: "string", metadata: { identifes: "account" } };
  expect(findingsIn(oneMetric(misspelt))).toEqual(["warning IGNORED_OPTION app.thing"]);
});

test("glean diff calls adding or moving it a privacy change", () => {
  const kinds = (...versions) =>
    findChanges(...versions.map((fields) => load(oneMetric(fields)))).map(({ kind }) => kind);
  expect(kinds(text(), text("account"))).toEqual(["privacy"]);
  expect(kinds(text("account"), text())).toEqual(["other"]);
  expect(kinds(event({ account: "buyer" }), event({ account: "seller" }))).toEqual(["privacy", "other"]);
  expect(findChanges(load([]), load(oneMetric(text("account"))))).toMatchObject([
    { kind: "privacy", message: expect.stringContaining("identifies: account") },
  ]);
});

test("a data review marks the extra that identifies, and no other", () => {
  const folder = folderWith({ "metrics.yaml": oneMetric(event({ account: "buyer" })) });
  const { stdout } = glean(folder, "data-review 1 metrics.yaml");
  expect(stdout.split("\n").filter((line) => line.includes("identifies: account"))).toEqual([
    expect.stringContaining("buyer"),
  ]);
});
