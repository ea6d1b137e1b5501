import type { DefinitionMistake } from "../declarations.js";
import { element } from "./dom.js";

const MAX_SHOWN_MISTAKES = 5;

/** Says that the definition files were changed into something that the collector cannot use. */
export function mistakesBanner(mistakes: DefinitionMistake[] = []): HTMLElement | string {
  if (!mistakes.length) return "";
  const lines = mistakes.slice(0, MAX_SHOWN_MISTAKES).map(({ file, line, column, message }) => {
    const place = [file, line, column].filter(Boolean).join(":");
    return element("p", place && element("code", `${place} `), message);
  });
  const rest = mistakes.length - lines.length;
  return element(
    "div.banner.warning",
    element("strong", "The definition files have a mistake, so their last good version is still in use."),
    ...lines,
    rest > 0 && element("p", `The collector's terminal lists ${rest} more.`),
  );
}
