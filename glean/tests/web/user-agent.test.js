import { expect, test } from "vitest";
import { osOf } from "../../src/platform/web/user-agent.js";

test.each([
  ["Mozilla/5.0 (Windows NT 10.0; Win64; x64)", "Windows"],
  ["Mozilla/5.0 (iPhone; CPU iPhone OS 17_0 like Mac OS X)", "iOS"],
  ["Mozilla/5.0 (Macintosh; Intel Mac OS X 10_15_7)", "Darwin"],
  ["Mozilla/5.0 (Linux; Android 14; Pixel 8)", "Android"],
  ["Mozilla/5.0 (X11; CrOS x86_64 14541.0.0)", "ChromeOS"],
  ["Mozilla/5.0 (X11; Linux x86_64)", "Linux"],
  // Glean.js does not look for the name that it reports.
  ["Shop/1 CFNetwork/1410 Darwin/22.6.0", "Unknown"],
])("%s is reported as %s", (userAgent, os) => {
  expect(osOf(userAgent)).toBe(os);
});
