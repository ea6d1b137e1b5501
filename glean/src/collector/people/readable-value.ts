// A stored value in words, for a person who has asked for their data. Texts and large integers stay as they were sent.
import { formatMeasure } from "../analysis/formats.js";
import { rowOfSection, sampleUnit } from "../sections.js";
import { itemsOf, membersOf } from "./json-text.js";

/** These only group other members, whose own names say enough. */
const WRAPPERS = ["payload", "ping_info", "client_info", "extra"];

/** An event's time has its own column. */
const EVENT_TIMES = /^(glean_)?timestamp: /;

/** Gives a line for each part of the value. `type` and `json` are those of an entry of an export. */
export function readableValue(type: string, json: string): string[] {
  if (type === "event") return plainly(json, WRAPPERS).filter((line) => !EVENT_TIMES.test(line));
  if (type === "ping" || type === "rejected") return json === "null" ? [] : plainly(json, WRAPPERS);
  return ofMetric(type, json, rowOfSection(type).labels);
}

function ofMetric(type: string, json: string, labels: number): string[] {
  const members = membersOf(json);
  if (labels)
    return [...members].flatMap(([label, value]) => under(label, ofMetric(type, value, labels - 1)));
  const row = rowOfSection(type);
  const has = (...names: string[]): boolean => names.every((name) => members.has(name));
  const part = (name: string): string => plainly(members.get(name)!).join();
  if (row.value === "timespan" && has("value", "time_unit")) return [some(part("value"), part("time_unit"))];
  if (row.value === "rate" && has("numerator", "denominator"))
    return [`${part("numerator")} of ${part("denominator")}`];
  if (row.value !== "distribution" || !has("values")) return plainly(json);

  const unit = sampleUnit(row);
  const amount = (digits: string): string => (unit ? formatMeasure(Number(digits), { unit }) : digits);
  const buckets = [...membersOf(members.get("values"))].filter(([, count]) => count !== "0");
  return [
    ...buckets.map(([least, count]) => `${some(count, "sample")} from ${amount(least)}`),
    ...(has("sum") ? [`${amount(part("sum"))} in all`] : []),
  ];
}

const some = (digits: string, noun: string): string => `${digits} ${noun}${digits === "1" ? "" : "s"}`;

const under = (name: string, lines: string[]): string[] => lines.map((line) => `${name}: ${line}`);

function plainly(json: string, wrappers: string[] = []): string[] {
  if (json.startsWith('"')) return [JSON.parse(json) || "(empty)"];
  if (json.startsWith("[")) return itemsOf(json).flatMap((item) => plainly(item));
  if (!json.startsWith("{")) return [json];
  return [...membersOf(json)].flatMap(([name, value]) =>
    wrappers.includes(name) && value.startsWith("{") ? plainly(value, wrappers) : under(name, plainly(value)),
  );
}
