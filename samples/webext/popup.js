import { connectToParent } from "glean-telemetry/child";
import * as wordCounter from "./generated/wordCounter.js";

connectToParent(chrome.runtime);
wordCounter.popupOpened.record();

// Only the background can submit a ping.
document.querySelector("button").addEventListener("click", () => chrome.runtime.sendMessage("report"));
