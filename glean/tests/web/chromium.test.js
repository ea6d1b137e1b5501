import { testWebPlatform } from "./suites/index.js";

testWebPlatform("chromium");
