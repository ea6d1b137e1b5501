import { describeInBrowser } from "../support/browsers.js";
import { testPrivacy } from "./in-page.js";

for (const engine of ["chromium", "firefox"]) describeInBrowser(engine, "privacy", () => testPrivacy(engine));
