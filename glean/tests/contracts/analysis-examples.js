// The worked examples that every analysis engine must get right. Each is an application of its own in one store.
import { expect, test } from "vitest";
import counting from "../analysis/examples/counting.js";
import dimensions from "../analysis/examples/dimensions.js";
import experiments from "../analysis/examples/experiments.js";
import order from "../analysis/examples/order.js";

const EXAMPLES = Object.entries({ ...order, ...experiments, ...counting, ...dimensions }).map(
  ([title, example], at) => ({ title, app: `worked-${at}`, ...example }),
);

/** As they are stored: in order of arrival, and without what is `undefined`. */
export const exampleLines = EXAMPLES.flatMap(({ app, pings }) =>
  pings.map((line) => JSON.parse(JSON.stringify({ ...line, application_id: app }))),
).sort((one, other) => one.received_at.localeCompare(other.received_at));

/** `ask(what, flags)` gives the response of the route. */
export function testExamples(ask) {
  for (const { title, app, check } of EXAMPLES) {
    async function text(what, format, flags, status = 200) {
      const response = await ask(what, { app, ...flags, ...(format && { format }) });
      const body = await response.text();
      expect(response.status, body).toBe(status);
      return body;
    }
    const report = async (what, flags) => JSON.parse(await text(what, undefined, flags));
    const rows = async (what, flags) => JSON.parse(await text(what, "json", flags));
    test(
      title,
      () =>
        check({
          text,
          report,
          rows,
          cells: async (what, flags) => (await report(what, flags)).rows,
          column: async (name, what, flags) => (await rows(what, flags)).map((row) => row[name]),
          notes: async (what, flags) => (await report(what, flags)).notes.join("\n"),
          refusal: async (what, flags) => JSON.parse(await text(what, undefined, flags, 400)).error,
        }),
      // ClickHouse takes seconds to plan a comparison.
      180_000,
    );
  }
}
