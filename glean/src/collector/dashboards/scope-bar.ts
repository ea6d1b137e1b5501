// The application, range and filters that apply to every page.
import { TIME_DIMENSIONS } from "../analysis/dimensions.js";
import { element } from "../viewer/dom.js";
import { fetchMenu } from "./api.js";
import { type Choice, input, labeled, menu, namedButton, pingDimensions } from "./controls.js";
import { allChosen, chosen, go, timeStep } from "./place.js";

const DAY_MS = 86_400_000;
const PRESET_DAYS = [7, 30, 90, 365];
const CUSTOM = "custom";
const MAX_SUGGESTED_VALUES = 100;

/** Gives the bar's content, and the function that makes it show the address. */
export function createScopeBar(applications: string[]): [HTMLElement[], (hasTimeCharts: boolean) => void] {
  const [from, to] = [input("from", "date"), input("to", "date")];
  for (const field of [from, to]) {
    field.ariaLabel = field === from ? "First day" : "Last day";
    // While a year is being typed, the field holds the years 2, 20 and 202.
    field.addEventListener("change", () => field.value.startsWith("0") || go({ [field.name]: field.value }));
  }
  const automation = input("automation", "checkbox");
  automation.addEventListener("change", () => go({ automation: automation.checked ? "true" : "" }));
  const days = element("span.group", from, element("span.muted", "to"), to);
  const [first, rest] = [element("span.group"), element("span.group")];

  function show(hasTimeCharts: boolean): void {
    for (const field of [from, to]) {
      if (field.value !== (chosen(field.name) ?? "")) field.value = chosen(field.name) ?? "";
    }
    automation.checked = !!chosen("automation");
    const application = Object.assign(menu("app", applications, chosen("app") ?? applications[0]), {
      ariaLabel: "Application",
    });
    first.replaceChildren(
      applications.length > 1 ? application : element("strong", applications[0]),
      rangeMenu(days),
    );
    const steps = TIME_DIMENSIONS.map((name): Choice => [name, `By ${name}`]);
    rest.replaceChildren(
      Object.assign(menu("every", steps, timeStep()), { ariaLabel: "Time step", hidden: !hasTimeCharts }),
      ...allChosen("where").map(chip),
      filterAdder(),
    );
  }
  const tests = element("label.muted.last", automation, "Include automation");
  return [[first, days, rest, tests], show];
}

/** Shows `days`, the fields for a first and a last day, only where no preset says the same. */
function rangeMenu(days: HTMLElement): HTMLElement {
  const presets = PRESET_DAYS.map((count): [string, string] => [
    new Date(Date.now() - (count - 1) * DAY_MS).toISOString().slice(0, 10),
    `Last ${count} days`,
  ]);
  const from = chosen("from") ?? "";
  const isPreset = !chosen("to") && (!from || presets.some(([day]) => day === from));
  days.hidden = isPreset && !days.contains(document.activeElement);
  const choices: Choice[] = [["", "All days"], ...presets, [CUSTOM, "Custom range"]];
  const select = menu("range", choices, days.hidden ? from : CUSTOM, (choice) => {
    days.hidden = choice !== CUSTOM;
    if (days.hidden) go({ from: choice, to: "" });
  });
  return Object.assign(select, { ariaLabel: "Range, in UTC days" });
}

function chip(filter: string): HTMLElement {
  const text = filter.replace(/=$/, "=(none)").replace("=", " is ");
  const others = allChosen("where").filter((other) => other !== filter);
  const remove = namedButton(
    "filter",
    `${text}  ×`,
    () => go({ where: others }),
    `Remove the filter ${text}`,
  );
  remove.className = "chip";
  return remove;
}

function filterAdder(): HTMLElement {
  const open = namedButton("filter", "+ Filter", async () => {
    const form = filterForm(await pingDimensions(), () => {
      form.replaceWith(open);
      open.focus();
    });
    open.replaceWith(form);
    form.querySelector("select")!.focus();
  });
  return open;
}

function filterForm(dimensions: string[], close: () => void): HTMLElement {
  const suggestions = Object.assign(element("datalist"), { id: "filter-values" });
  const value = Object.assign(input("value", "text"), {
    autocomplete: "off",
    placeholder: "Empty means none",
  });
  value.setAttribute("list", suggestions.id);
  const suggest = async (name: string): Promise<void> => {
    const rows = await fetchMenu({ what: "clients", by: [name], top: String(MAX_SUGGESTED_VALUES) }).catch(
      () => [],
    );
    if (name !== dimension.value) return;
    suggestions.replaceChildren(
      ...rows.flatMap((row) => (row[name] === null ? [] : new Option(String(row[name])))),
    );
  };
  const dimension = menu("dimension", dimensions, "version", suggest);
  void suggest(dimension.value);

  const form = element(
    "form.group",
    labeled("Where", dimension),
    labeled("is", value),
    suggestions,
    element("button.primary", "Apply"),
    namedButton("cancel", "Cancel", close),
  );
  form.addEventListener("keydown", ({ key }) => key === "Escape" && close());
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    close();
    go({ where: [...new Set([...allChosen("where"), `${dimension.value}=${value.value}`])] });
  });
  return form;
}
