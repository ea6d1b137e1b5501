// A condition such as `os!=Linux`: the chip that shows one, and the form that makes one.
import { splitCondition } from "../analysis/conditions.js";
import { isWithinPing } from "../analysis/dimensions.js";
import { element } from "../viewer/dom.js";
import { fetchMenu } from "./api.js";
import { input, labeled, menu, namedButton } from "./controls.js";

const MAX_SUGGESTED_VALUES = 100;
const OPERATORS = { "=": "is", "!=": "is not", "~": "contains" };

export function inWords(text: string): string {
  const condition = splitCondition(text);
  return condition
    ? `${condition.dimension} ${OPERATORS[condition.operator]} ${condition.value || "(none)"}`
    : text;
}

/** A choice that a press takes back. `name` is that of the control which gets the focus then. */
export function chip(name: string, text: string, remove: () => void): HTMLElement {
  const made = namedButton(name, "", remove, `Remove: ${text}`);
  made.append(element("span", text), "×");
  return Object.assign(made, { className: "chip", title: text });
}

export interface ConditionAdder {
  name: string;
  label: string;
  dimensions(): Promise<string[]>;
  /** The question that knows the values of labels, extras and the like. */
  what: string;
  add(condition: string): void;
}

/** A button that turns into the form. */
export function conditionAdder(adder: ConditionAdder): HTMLElement {
  const open = namedButton(adder.name, adder.label, async () => {
    const form = conditionForm(adder, await adder.dimensions(), () => {
      form.replaceWith(open);
      open.focus();
    });
    open.replaceWith(form);
    form.querySelector("select")!.focus();
  });
  return open;
}

function conditionForm(
  { name, what, add }: ConditionAdder,
  dimensions: string[],
  close: () => void,
): HTMLElement {
  const suggestions = Object.assign(element("datalist"), { id: `${name}-values` });
  const value = Object.assign(input("value", "text"), {
    autocomplete: "off",
    placeholder: "Empty means none",
    ariaLabel: "Value",
  });
  value.setAttribute("list", suggestions.id);
  const suggest = async (by: string): Promise<void> => {
    const question = {
      what: isWithinPing(by) ? what : "clients",
      by: [by],
      top: String(MAX_SUGGESTED_VALUES),
    };
    const rows = await fetchMenu(question).catch(() => []);
    if (by !== dimension.value) return;
    const values = new Set(rows.flatMap((row) => (row[by] === null ? [] : String(row[by]))));
    suggestions.replaceChildren(...[...values].map((one) => new Option(one)));
  };
  const dimension = menu("dimension", dimensions, dimensions.find(isWithinPing) ?? "version", suggest);
  const operator = menu(
    "operator",
    Object.entries(OPERATORS),
    "=",
    () => (value.required = operator.value === "~"),
  );
  operator.ariaLabel = "Comparison";
  void suggest(dimension.value);

  const form = element(
    "form.group",
    labeled("Where", dimension),
    operator,
    value,
    suggestions,
    element("button.primary", "Apply"),
    namedButton("cancel", "Cancel", close),
  );
  form.addEventListener("keydown", ({ key }) => key === "Escape" && close());
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    close();
    add(dimension.value + operator.value + value.value);
  });
  return form;
}
