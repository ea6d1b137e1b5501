// Who came from where, which pages are slow, and what threw.
import { FAULT_DIMENSIONS, SITE_DIMENSIONS } from "../../analysis/dimensions.js";
import type { Card } from "../../card.js";
import { fetchReport } from "../api.js";
import { grid } from "../card-view.js";
import { heading, type Page, type PageEntry, type Visit } from "../page.js";
import { allChosen, dimensionOf, scoped, timeStep } from "../place.js";
import { pasteTheTag } from "../site/paste-the-tag.js";
import { siteSource } from "../site/source.js";

const NO_VIEWS = "Robots and pings tagged as automation are not counted.";
const NO_VITALS = "No vital has been measured. The tag does that, and so does the plugin webVitals().";
const NO_EXCEPTIONS =
  "No exception has been recorded. The tag records them, and so does the plugin exceptions().";

/** Once an application has views, it is not asked again. */
const withViews = new Set<string>();

async function hasViews({ signal }: Visit): Promise<boolean> {
  const app = allChosen("app");
  // An answer has a `type` if any view is stored, so the shortest range will do.
  if (!withViews.has(`${app}`) && (await fetchReport({ what: "site", app, last: "1ms" }, signal)).type) {
    withViews.add(`${app}`);
  }
  return withViews.has(`${app}`);
}

const exceptionsCard = (title: string): Card => ({
  title,
  what: "exceptions",
  stack: true,
  top: "100",
  wide: true,
  empty: NO_EXCEPTIONS,
});

function trafficCards(step: string): Card[] {
  const ofSite = { what: "site", empty: NO_VIEWS };
  const ofVisits = (title: string, by: string, more?: Partial<Card>): Card => ({
    title,
    ...ofSite,
    by: [by],
    measures: ["visits", "bounce_rate"],
    ...more,
  });
  return [
    { title: "In this range", ...ofSite, wide: true },
    {
      title: `Visitors by ${step}`,
      ...ofSite,
      by: [step],
      chart: "lines",
      measures: ["clients"],
      wide: true,
    },
    { title: "Pages", about: "What was viewed.", ...ofSite, by: ["page"], measures: ["views"] },
    ofVisits("Entry pages", "entry_page", { about: "Where visits began." }),
    ofVisits("Sources", "source", {
      about: "The utm_source or the referring site. A direct visit has none.",
    }),
    ofVisits("Campaigns", "campaign", { about: "The utm_campaign of the link that led here." }),
    ofVisits("Browsers", "browser"),
    ofVisits("Devices", "device"),
    {
      title: "Web vitals",
      about: "Three in four page loads were at least as good as this.",
      what: "vitals",
      wide: true,
      empty: NO_VITALS,
    },
    { title: "Vitals by page", what: "vitals", by: ["page"], wide: true, empty: NO_VITALS },
    exceptionsCard("Exceptions"),
  ];
}

/** Views and vitals have no type or place, so a filter on those gets cards of its own. */
function faultCards(step: string): Card[] {
  const by = (title: string, dimension: string): Card => ({
    title,
    what: "exceptions",
    by: [dimension],
    chart: dimension === step ? "bars" : "ranking",
    measures: dimension === step ? ["events"] : ["events", "clients"],
    empty: NO_EXCEPTIONS,
  });
  return [
    exceptionsCard("Exceptions that match"),
    { ...by(`Thrown by ${step}`, step), wide: true },
    by("Pages", "page"),
    by("Versions", "version"),
    by("Browsers", "browser"),
    by("Devices", "device"),
  ];
}

const draw: Page = async (visit) => {
  const step = timeStep();
  const isAboutFaults = allChosen("where").some((filter) => FAULT_DIMENSIONS.includes(dimensionOf(filter)));
  const show = (cards: Card[]): HTMLElement => grid(cards.map(scoped), visit, siteSource(step, visit.signal));
  if (isAboutFaults) return [heading("Site", undefined), show(faultCards(step))];
  if (await hasViews(visit)) return [heading("Site", undefined), show(trafficCards(step))];
  // A server has no views, and may have exceptions.
  const app = allChosen("app")[0] ?? visit.about.applications[0];
  return [heading("Site", undefined), pasteTheTag(app), show([exceptionsCard("Exceptions")])];
};

export const site: PageEntry = {
  title: "Site",
  draw,
  hasTimeCharts: true,
  ownDimensions: () => SITE_DIMENSIONS,
  opensFirst: hasViews,
};
