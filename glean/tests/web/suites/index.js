import { describe } from "vitest";
import { describeInBrowser } from "../../support/browsers.js";
import { useSites } from "../site.js";
import { testAutomaticEvents } from "./automatic-events.js";
import { testContracts } from "./contracts.js";
import { testDeferred } from "./deferred.js";
import { testDelivery } from "./delivery.js";
import { testDropIn } from "./drop-in.js";
import { testExceptions } from "./exceptions.js";
import { testForeignServers } from "./foreign-servers.js";
import { testGuest } from "./guest.js";
import { testHostileStorage } from "./hostile-storage.js";
import { testLite } from "./lite.js";
import { testPageNames } from "./page-names.js";
import { testLeaving } from "./leaving.js";
import { testPage } from "./page.js";
import { testReactSample } from "./react-sample.js";
import { testReruns } from "./reruns.js";
import { testRouters } from "./routers.js";
import { testServiceWorkers } from "./service-workers.js";
import { testTabs } from "./tabs.js";
import { testTakeover } from "./takeover.js";

const SUITES = {
  contracts: testContracts,
  delivery: testDelivery,
  leaving: testLeaving,
  tabs: testTabs,
  "hostile storage": testHostileStorage,
  page: testPage,
  "automatic events": testAutomaticEvents,
  routers: testRouters,
  "page names": testPageNames,
  exceptions: testExceptions,
  "scripts that run again": testReruns,
  "servers of others": testForeignServers,
  "as a guest": testGuest,
  "a service worker": testServiceWorkers,
  takeover: testTakeover,
  deferred: testDeferred,
  lite: testLite,
  "the React sample": testReactSample,
  "drop-in": testDropIn,
};

/** Their tabs start at the same moment. */
const NEED_FIRST_PAUSE = [testTabs, testTakeover];

/** All suites share one browser. */
export function testWebPlatform(engine, titles = Object.keys(SUITES)) {
  describeInBrowser(engine, "the web platform", () => {
    const sites = useSites(engine);
    for (const title of titles) {
      const suite = SUITES[title];
      const skipsFirstPause = !NEED_FIRST_PAUSE.includes(suite);
      const startSite = (options) => sites.startSite({ skipsFirstPause, ...options });
      describe(title, () => suite({ ...sites, startSite }));
    }
  });
}
