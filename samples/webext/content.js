import { connectToParent } from "glean-telemetry/child";
import * as wordCounter from "./generated/wordCounter.js";

connectToParent(chrome.runtime);

const timer = wordCounter.countingTime.start();
const words = document.body.textContent.match(/\S+/g)?.length ?? 0;
wordCounter.countingTime.stopAndAccumulate(timer);
wordCounter.pages.add();

document.title = `(${words} words) ${document.title}`;
