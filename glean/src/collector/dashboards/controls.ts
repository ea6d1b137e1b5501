// Links and form controls. Each control has a name, by which it gets the focus back when the page is drawn again.
import { button, type Child, copyButton, element } from "../viewer/dom.js";
import { go } from "./place.js";

export type Choice = string | [value: string, label: string];

export function link(href: string, ...children: Child[]): HTMLAnchorElement {
  return Object.assign(element("a", ...children) as HTMLAnchorElement, { href });
}

export function commandBox(command: string): HTMLElement {
  const code = element("pre", command);
  return element("div.command", code, copyButton(code));
}

export const labeled = (label: string, control: HTMLElement): HTMLElement =>
  element("label", element("span.muted", label), control);

/** By default, choosing puts the value in the address under `name`. */
export function menu(
  name: string,
  choices: Choice[],
  value = "",
  choose = (value: string) => go({ [name]: value }),
): HTMLSelectElement {
  const pairs = choices.map((choice) => (typeof choice === "string" ? [choice, choice] : choice));
  // An address may name what the menu does not offer.
  if (!pairs.some(([offered]) => offered === value)) pairs.push([value, value]);
  const select = element(
    "select",
    ...pairs.map(([value, label]) => new Option(label, value)),
  ) as HTMLSelectElement;
  select.addEventListener("change", () => choose(select.value));
  return Object.assign(select, { name, value });
}

export function input(name: string, type: string, value = ""): HTMLInputElement {
  return Object.assign(element("input") as HTMLInputElement, { name, type, value });
}

export function namedButton(
  name: string,
  label: string,
  onClick: () => void,
  spokenLabel?: string,
): HTMLElement {
  return Object.assign(button(label, onClick), { name, type: "button", ariaLabel: spokenLabel ?? null });
}
