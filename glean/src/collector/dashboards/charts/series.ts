// The series of a chart: which get a colour, and the legend in which any can be picked out.
import { button, element } from "../../viewer/dom.js";

/** More colours could not be told apart. The other series are grey. */
const COLOURS = 8;
/** A version that was just released has few clients, and is what the reader came to see. */
const NEWEST_VERSIONS = 4;
const MAX_NAME_CHARACTERS = 32;
export const GREY = "var(--series-others)";

export interface Series<Point> {
  name: string;
  /** The weightiest series get the colours. */
  weight: number;
  points: Point[];
  colour: string;
}

const inOrder = new Intl.Collator("en-US", { numeric: true }).compare;

/** Gathers points into series by `id`, and colours them. The coloured ones come first. */
export function gather<Point>(
  items: { id: string; name: string; weight: number; point: Point }[],
  keys: string[],
): Series<Point>[] {
  const byId = new Map<string, Series<Point>>();
  for (const { id, name, weight, point } of items) {
    const series = byId.get(id) ?? { name, weight: 0, points: [], colour: GREY };
    series.weight += Math.abs(weight);
    series.points.push(point);
    byId.set(id, series);
  }
  const all = [...byId.values()];
  if (keys.length) all.sort((a, b) => inOrder(a.name, b.name));
  const newest =
    keys[0] === "version" ? all.filter(({ name }) => /^v?\d/.test(name)).slice(-NEWEST_VERSIONS) : [];
  const leading = [...new Set([...newest, ...all.toSorted((a, b) => b.weight - a.weight)])].slice(0, COLOURS);
  const coloured = all.filter((series) => leading.includes(series));
  coloured.forEach((series, at) => (series.colour = `var(--series-${at})`));
  return [...coloured, ...all.filter(({ colour }) => colour === GREY)];
}

/** Long names, such as addresses, often differ only at their ends. */
export function shortened(name: string): string {
  const characters = [...name];
  if (characters.length <= MAX_NAME_CHARACTERS) return name;
  const half = MAX_NAME_CHARACTERS / 2;
  return `${characters.slice(0, half - 3).join("")}…${characters.slice(-half - 2).join("")}`;
}

export function swatch(colour: string): HTMLElement {
  const made = element("span.swatch");
  made.style.setProperty("--colour", colour);
  return made;
}

/** A chart under its legend. Pressing a name there draws that series alone, to its own scale. */
export function withLegend<Point>(
  all: Series<Point>[],
  draw: (shown: Series<Point>[]) => HTMLElement,
): HTMLElement {
  const frame = element("div", draw(all));
  if (!all[0]?.name) return element("figure", frame);

  const list = element("ul.legend");
  const toItem = (series: Series<Point>): HTMLElement => {
    const toggle = button("", () => {
      const isAlone = toggle.ariaPressed !== "true";
      for (const other of list.querySelectorAll("[aria-pressed]")) other.ariaPressed = "false";
      toggle.ariaPressed = String(isAlone);
      const colour = series.colour === GREY ? "var(--series-alone)" : series.colour;
      frame.replaceChildren(draw(isAlone ? [{ ...series, colour }] : all));
    });
    toggle.append(swatch(series.colour), shortened(series.name));
    return element(
      "li",
      Object.assign(toggle, {
        ariaPressed: "false",
        title: `Show only ${series.name}`,
        ariaLabel: series.name,
      }),
    );
  };
  list.append(...all.slice(0, COLOURS).map(toItem));
  if (all.length > COLOURS) {
    const more = button("", () => {
      const items = all.slice(COLOURS).map(toItem);
      more.parentElement!.replaceWith(...items);
      list.classList.add("scrolling");
      items[0]!.querySelector("button")!.focus();
    });
    more.append(swatch(GREY), `${(all.length - COLOURS).toLocaleString("en-US")} more…`);
    list.append(element("li", more));
  }
  return element("figure", list, frame);
}
