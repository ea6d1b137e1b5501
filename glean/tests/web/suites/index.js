import { describe } from "vitest";
import { describeInBrowser } from "../../support/browsers.js";
import { useSites } from "../site.js";
import { testDelivery } from "./delivery.js";

const SUITES = { delivery: testDelivery };

/** All suites share one browser. */
export function testWebPlatform(engine) {
  describeInBrowser(engine, "the web platform", () => {
    const startSite = useSites(engine);
    for (const [title, suite] of Object.entries(SUITES)) describe(title, () => suite(startSite, engine));
  });
}
