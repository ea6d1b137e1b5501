// The web platform's delivery, tabs, stacks and consent in WebKit, the engine of Safari.
import { testPrivacy } from "../privacy/in-page.js";
import { describeInBrowser } from "../support/browsers.js";
import { testWebPlatform } from "../web/suites/index.js";

testWebPlatform("webkit", ["contracts", "delivery", "leaving", "tabs", "lite", "exceptions"]);
describeInBrowser("webkit", "privacy", () => testPrivacy("webkit"));
