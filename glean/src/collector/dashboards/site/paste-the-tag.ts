import { element } from "../../viewer/dom.js";
import { commandBox } from "../controls.js";

/** The tag that sends to this very collector. */
export function tagFor(app = "my-site"): string {
  return `<script defer src="${new URL("glean.js", location.href).href}" data-app="${app}"></script>`;
}

export function pasteTheTag(app?: string): HTMLElement {
  return element(
    "section.panel.paste",
    element("h3", "No page views yet"),
    element("p", "Paste this tag into the head of your pages. It stores nothing in the visitor's browser."),
    commandBox(tagFor(app)),
    element(
      "p.muted",
      "For a public site, put in the address at which your visitors reach this collector. " +
        "A site that imports the SDK adds the plugins navigation(), webVitals() and exceptions() instead.",
    ),
  );
}
