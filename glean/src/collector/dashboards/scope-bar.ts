// The application, range and filters that apply to every page.
import { TIME_DIMENSIONS } from "../analysis/dimensions.js";
import { wordedFor } from "../analysis/unit-words.js";
import { element } from "../viewer/dom.js";
import { applicationControls } from "./applications.js";
import { chip, conditionAdder, inWords } from "./conditions.js";
import { type Choice, input, menu } from "./controls.js";
import { pingDimensions } from "./dimension-menus.js";
import type { PageEntry, Visit } from "./page.js";
import { allChosen, chosen, go, timeStep } from "./place.js";

const CUSTOM = "custom";
const RANGES: Choice[] = [
  ["", "All days"],
  ["24h", "Last 24 hours"],
  ...[7, 30, 90, 365].map((days): Choice => [`${days}d`, `Last ${days} days`]),
  [CUSTOM, "Custom range"],
];

/** Gives the bar's content, and the function that makes it show the address. */
export function createScopeBar(): [HTMLElement[], (page: PageEntry, visit: Visit) => void] {
  const [from, to] = [input("from", "date"), input("to", "date")];
  for (const field of [from, to]) {
    field.ariaLabel = field === from ? "First day" : "Last day";
    // While a year is being typed, the field holds the years 2, 20 and 202.
    field.addEventListener(
      "change",
      () => field.value.startsWith("0") || go({ [field.name]: field.value, last: "" }),
    );
  }
  const automation = input("automation", "checkbox");
  automation.addEventListener("change", () => go({ automation: automation.checked ? "true" : "" }));
  const days = element("span.group", from, element("span.muted", "to"), to);
  const [first, rest] = [element("span.parts"), element("span.parts")];

  function show(page: PageEntry, visit: Visit): void {
    for (const field of [from, to]) {
      if (field.value !== (chosen(field.name) ?? "")) field.value = chosen(field.name) ?? "";
    }
    automation.checked = !!chosen("automation");
    first.replaceChildren(...applicationControls(visit.about.applications), rangeMenu(days));
    const steps = TIME_DIMENSIONS.map((name): Choice => [name, `By ${name}`]);
    rest.replaceChildren(
      Object.assign(menu("every", steps, timeStep()), {
        ariaLabel: "Time step",
        hidden: !page.hasTimeCharts,
      }),
      timeZoneMenu(),
      ...unitMenu(visit),
      ...filters(page, visit),
    );
  }
  const tests = element("label.muted.last", automation, "Include automation");
  tests.title = "Count robots, and pings with the source tag automation";
  return [[first, days, rest, tests], show];
}

/** Shows `days`, the fields for a first and a last day, only for a custom range. The others end now, whenever that is. */
function rangeMenu(days: HTMLElement): HTMLElement {
  days.hidden = !chosen("from") && !chosen("to") && !days.contains(document.activeElement);
  const select = menu("range", RANGES, days.hidden ? chosen("last") : CUSTOM, (last) => {
    days.hidden = last !== CUSTOM;
    if (days.hidden) go({ last, from: "", to: "" });
  });
  return Object.assign(select, { ariaLabel: "Range" });
}

function timeZoneMenu(): HTMLElement {
  const own = Intl.DateTimeFormat().resolvedOptions().timeZone;
  const zones = [...new Set([own, ...Intl.supportedValuesOf("timeZone")])].filter((zone) => zone !== "UTC");
  const choices: Choice[] = [["", "UTC"], ...zones.map((zone): Choice => [zone, zone.replaceAll("_", " ")])];
  return Object.assign(menu("time-zone", choices, chosen("time-zone")), { ariaLabel: "Time zone" });
}

/** Only where the definitions say what identifies an account, or another unit. */
function unitMenu({ declared }: Visit): HTMLElement[] {
  const units = new Set(
    [...declared.values()].flatMap(({ identifies = [] }) => identifies.map(({ unit }) => unit)),
  );
  if (!units.size && !chosen("unit")) return [];
  const choices = ["", ...units].map((unit): Choice => [unit, wordedFor("Count clients", unit)]);
  return [Object.assign(menu("unit", choices, chosen("unit")), { ariaLabel: "Count" })];
}

function filters(page: PageEntry, visit: Visit): HTMLElement[] {
  const where = allChosen("where");
  const dimensions = async (): Promise<string[]> => {
    const own = await (async () => page.ownDimensions?.(visit))().catch(() => []);
    return [...(own ?? []), ...(await pingDimensions(visit))];
  };
  return [
    ...where.map((filter) =>
      chip("filter", inWords(filter), () => go({ where: where.filter((other) => other !== filter) })),
    ),
    conditionAdder({
      name: "filter",
      label: "+ Filter",
      dimensions,
      what: chosen("name") ?? chosen("page")!,
      add: (filter) => go({ where: [...new Set([...where, filter])] }),
    }),
  ];
}
