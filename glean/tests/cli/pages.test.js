// The two outputs in Markdown: the page of metrics, and the data review request.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { markdownGenerator } from "../../src/cli/generate/markdown.js";
import { describeWithShared } from "../support/requirements.js";
import { corpusSet } from "./corpus.js";
import { HOSTILE_TEXT } from "./every-type.js";
import {
  extra,
  folderWith,
  generate,
  glean,
  metric,
  metricsFile,
  oneMetric,
  ping,
  pingsFile,
} from "./fixtures.js";

const markdown = (texts, settings) =>
  generate(texts, { generator: markdownGenerator, settings }).files["metrics.md"];
const rowsOf = (page) =>
  page
    .split("\n")
    .filter((line) => line.startsWith("| "))
    .map((line) => line.slice(2, -2).split(/(?<!\\) \| /));

describe("metrics.md", () => {
  test("lists the pings that are sent, each with its facts and a sorted table", () => {
    const reviews = [
      "https://bugzilla.example/show_bug.cgi?id=7#c1",
      "https://github.com/a/b/pull/8#x",
      "https://github.com/a/b/issues/9",
      "https://example.com/?q=1",
      "N/A",
    ];
    const app = {
      tabs: metric({
        type: "quantity",
        unit: "tabs",
        send_in_pings: ["usage"],
        data_reviews: reviews,
        data_sensitivity: ["interaction", "technical"],
      }),
      by_kind: metric({
        type: "labeled_counter",
        labels: ["b", "a"],
        send_in_pings: ["usage"],
        description: "Two\nlines.",
      }),
      opened: metric({ type: "event", extra_keys: { b: extra(), a: extra() } }),
    };
    const pings = {
      usage: ping({ reasons: { late: "L.", early: "E." } }),
      unused: ping(),
      beat: ping({ send_if_empty: true, include_client_id: false }),
    };
    const page = markdown([metricsFile({ app }), pingsFile(pings)], {
      project_title: "Shop",
      introduction_extra: "See **this**.",
    });

    expect(page).toMatch(
      /that Shop collects[^]*See \*\*this\*\*\.\n\n- \[beat\]\(#beat\)\n- \[events\]\(#events\)\n- \[usage\]\(#usage\)\n/,
    );
    expect(page).toMatch(/## beat[^#]*sent even when it is empty. It does not include the client id/);
    expect(page).toMatch(/## events\n\nThis \[built-in ping\]/);
    expect(page).toContain("- early: E.\n- late: L.");
    const [opened, byKind, tabs] = rowsOf(page).filter(([id]) => id.startsWith("app."));
    expect(opened[4]).toBe("a: An extra.<br>b: An extra.");
    expect(byKind).toEqual([
      "app.by_kind",
      expect.stringContaining("/labeled_counters.html"),
      "Two lines.",
      expect.any(String),
      "b<br>a",
      "never",
      "",
    ]);
    expect(tabs[3].replace(/\(.*?\)/g, "")).toBe("[Bug 7], [a/b\\#8], [a/b/issues/9], [Review 4], N/A");
    expect(tabs.slice(4)).toEqual(["unit: tabs", "never", "1, 2"]);
  });

  test("text from YAML stays text", () => {
    const hostile = {
      description: HOSTILE_TEXT,
      data_reviews: ["javascript:alert(1)", "https://example.com/a)<b>|c"],
      bugs: [HOSTILE_TEXT],
    };
    const page = markdown([
      oneMetric({ ...hostile, send_in_pings: ["usage"] }),
      pingsFile({ usage: ping({ ...hostile, description: `# Title\n\n- item\n\n${HOSTILE_TEXT}` }) }),
    ]);
    expect(page.replace(/^<!--.*/, "")).not.toMatch(/<|(?<!\\)[`$]|(?<!\\)\]\(javascript|^# Title|^- item/m);
    expect(rowsOf(page).map((cells) => cells.length)).toEqual([7, 7, 7]);
  });
});

describeWithShared("metrics.md of real files", () => {
  test.each(["elk", "fenix"])("%s has a row for every metric", (name) => {
    const { paths, flags, inventory } = corpusSet(name);
    const cwd = folderWith();
    expect(glean(cwd, ["translate", "-f", "markdown", "-o", ".", ...flags, ...paths]).status).toBe(0);
    const ids = rowsOf(readFileSync(join(cwd, "metrics.md"), "utf8")).map(([id]) => id);
    expect(ids).toEqual(expect.arrayContaining(Object.keys(inventory.metrics)));
  });
});

describe("data-review", () => {
  const bugs = (...numbers) => numbers.map((number) => `https://example.com/?id=${number}`);
  const FILES = {
    "metrics.yaml": metricsFile({
      "glean.app": {
        opened: metric({
          type: "event",
          bugs: bugs(12, 99),
          extra_keys: { from: extra() },
          data_sensitivity: ["interaction"],
        }),
        tabs: metric({
          bugs: bugs("12#c3"),
          expires: 130,
          description: "<b>Tabs</b>",
          notification_emails: ["gone@example.com"],
        }),
        other: metric({ bugs: bugs(123, 412) }),
      },
    }),
    "pings.yaml": pingsFile({ usage: ping({ bugs: bugs(12) }) }),
  };

  test("fills in the table and the expiry for one bug's metrics", () => {
    const { stdout, status } = glean(folderWith(FILES), "data-review 12 metrics.yaml pings.yaml");
    expect(status).toBe(0);
    expect(stdout.match(/^## \d+\./gm)).toHaveLength(12);
    expect(rowsOf(stdout).slice(2)).toEqual([
      ["glean.app.opened", "Something.", "interaction", expect.stringContaining("id=99")],
      ["glean.app.opened\\#from", "An extra.", "interaction", expect.stringContaining("id=99")],
      ["glean.app.tabs", "&lt;b&gt;Tabs&lt;/b&gt;", "not stated", expect.stringContaining("id=12")],
    ]);
    expect(stdout).toContain("- Expires: 130\n- Expires: never. Answerable for it: owner@example.com\n");
  });

  test("exits 1 when no metric has the bug", () => {
    expect(glean(folderWith(FILES), "data-review 1 metrics.yaml")).toMatchObject({
      status: 1,
      stdout: "",
      stderr: expect.stringContaining("no metric"),
    });
  });
});
