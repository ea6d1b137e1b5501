import { inspect } from "node:util";
import { onTestFinished, vi } from "vitest";

/** Keeps the console quiet for the current test, and returns a function that gives what was logged. */
export function captureLog() {
  const spies = ["info", "warn", "error"].map((level) =>
    vi.spyOn(console, level).mockImplementation(() => {}),
  );
  onTestFinished(() => spies.forEach((spy) => spy.mockRestore()));
  return () =>
    spies.flatMap((spy) =>
      spy.mock.calls.map((parts) =>
        parts.map((part) => (typeof part === "string" ? part : inspect(part))).join(" "),
      ),
    );
}
