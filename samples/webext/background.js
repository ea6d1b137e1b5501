// Owns storage and uploads. All of this runs again each time the browser wakes the background.
/* global TELEMETRY_ENDPOINT */
import { connectToChild, flushAllChildren } from "glean-telemetry/child";
import Glean from "glean-telemetry/webext";
import * as pings from "./generated/pings.js";
import * as wordCounter from "./generated/wordCounter.js";

const MINUTES_PER_DAY = 1_440;

// An extension that is published passes its user's choice here.
Glean.initialize("word-counter", true, {
  serverEndpoint: TELEMETRY_ENDPOINT,
  requireReadableAnswers: true,
  appDisplayVersion: chrome.runtime.getManifest().version,
});
connectToChild(chrome.runtime);
wordCounter.wakeUps.add();

async function report(reason) {
  await flushAllChildren();
  pings.usage.submit(reason);
}

// A timer would die with the background, and an alarm does not.
chrome.alarms
  .get("report")
  .then((alarm) => alarm ?? chrome.alarms.create("report", { periodInMinutes: MINUTES_PER_DAY }));
chrome.alarms.onAlarm.addListener(() => report("daily"));
chrome.runtime.onMessage.addListener((message) => {
  if (message === "report") report("asked");
});
