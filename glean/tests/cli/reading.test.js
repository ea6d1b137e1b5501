// From bytes to values: encodings, the YAML dialect, typing slips and limits.
import { truncateSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { loadDefinitions } from "../../src/cli/definitions/load.js";
import { parseDocument } from "../../src/cli/definitions/yaml/parse.js";
import { formatDiagnostics } from "../../src/cli/diagnostics/format.js";
import { Source } from "../../src/cli/diagnostics/source.js";
import {
  describeAll,
  folderWith,
  generate,
  HANDWRITTEN,
  load,
  metric,
  mistakesIn,
  ping,
  pingsFile,
} from "./fixtures.js";

const parse = (text) => parseDocument(new Source("file.yaml", text)).root;
const edited = (from, to) => HANDWRITTEN.replace(from, to);
const loadFile = (content, name = "metrics.yaml") =>
  loadDefinitions([join(folderWith({ [name]: content }), name)]);
const utf16 = (text) => Buffer.from(text, "utf16le");

describe("files as people save them", () => {
  test.each([
    ["a byte-order mark", `\ufeff${HANDWRITTEN}`],
    ["CRLF", HANDWRITTEN.replaceAll("\n", "\r\n")],
    ["CR", HANDWRITTEN.replaceAll("\n", "\r")],
    ["UTF-16 LE", utf16(`\ufeff${HANDWRITTEN.replaceAll("\n", "\r\n")}`)],
    ["UTF-16 BE", utf16(`\ufeff${HANDWRITTEN}`).swap16()],
    ["UTF-16 without a mark", utf16(HANDWRITTEN)],
    ["no final line end", HANDWRITTEN.trimEnd()],
    ["document markers", `%YAML 1.1\n---\n${HANDWRITTEN}...\n`],
    ["the extension .YAML", HANDWRITTEN, "METRICS.YAML"],
    ["the extension .yml", HANDWRITTEN, "metrics.yml"],
    ["JSON indented with tabs", JSON.stringify(parse(HANDWRITTEN), null, "\t"), "metrics.json"],
  ])("%s gives the clean file's result", (_, content, name) => {
    const { diagnostics, metrics } = loadFile(content, name);
    expect(diagnostics).toEqual([]);
    expect({ ...metrics.get("shop.orders"), origin: 0 }).toEqual({
      ...load(HANDWRITTEN).metrics.get("shop.orders"),
      origin: 0,
    });
  });

  // prettier-ignore
  test.each([
    ["a legacy code page", Buffer.from(HANDWRITTEN, "latin1"), /^3:15 .*code page.*save the file as UTF-8/],
    ["UTF-32", Buffer.from([0xff, 0xfe, 0, 0, 0x61, 0, 0, 0]), /^1:1 .*UTF-32/],
    ["tab indentation", HANDWRITTEN.replace(/^( {2})+/gm, (indent) => "\t".repeat(indent.length / 2)), /^5:1 .*indented with a tab/],
    ["one line indented with a tab", edited("    bugs", "\tbugs"), /^10:1 .*indented with a tab/],
    ["a no-break space after a colon", edited("type: ", "type:\u00a0"), /^6:10 .*no-break space/],
    ["a no-break space before a colon", edited("type: ", "type\u00a0: "), /^6:9 .*no-break space/],
    ["a no-break space before a list", edited("bugs:", "bugs:\u00a0"), /^10:10 .*no-break space/],
    ["a no-break space after a dash", edited("- https", "-\u00a0https"), /^11:8 .*no-break space/],
    ["a no-break space after $schema", edited("$schema: ", "$schema:\u00a0"), /^1:9 .*no-break space/],
    ["a no-break space after a value", edited("counter", "counter\u00a0"), /^6:11 .*"counter<U\+00A0>".*did you mean "counter"/],
    ["a capital in the type", edited("counter", "Counter"), /^6:11 .*did you mean "counter"\? Upper and lower case differ/],
    ["a capital in never", edited("2027-01-05", "Never"), /^14:14 .*never, in lower case/],
    ["a date without zeros", edited("2027-01-05", "2027-1-5"), /^14:14 .*did you mean 2027-01-05/],
    ["a date with a time", edited("2027-01-05", "2027-01-05T10:00:00Z"), /did you mean 2027-01-05/],
    ["a date that could be read two ways", edited("2027-01-05", "05/01/2027"), /not a date written as YYYY-MM-DD \(write a day/],
    ["a Markdown fence", `\`\`\`yaml\n${HANDWRITTEN}\`\`\`\n`, /^1:1 .*Markdown code fence/],
    ["a closing fence alone", `${HANDWRITTEN}\`\`\`\n`, /^15:1 .*Markdown code fence/],
    ["a merge conflict", edited("    bugs:", "<<<<<<< HEAD\n    bugs:"), /^10:1 .*merge conflict/],
    ["an unclosed quote", edited("type: counter", 'type: "counter'), /^6:11 this " is never closed/],
    ["an unclosed bracket", edited("[]", "["), /^12:19 this \[ is never closed/],
    ["a colon in unquoted text", edited("counter", "a: b"), /^6:\d+ .*not valid YAML.*in quotes/],
    ["a second document", `${HANDWRITTEN}---\nmore: 1\n`, /^15:1 a second YAML document/],
    ["another extension", HANDWRITTEN, /ends in \.yaml/, "metrics.txt"],
    ["JSON with NaN", '{\n\t"a NaN": 1e3,\n\t"b": NaN\n}', /^3:7 .*not valid JSON/, "metrics.json"],
    ["JSON in a fence", "```json\n{}\n```", /^1:1 .*Markdown code fence/, "metrics.json"],
    ["a mistake in JSON indented with tabs", JSON.stringify(parse(edited("counter", "countr")), null, "\t"), /^5:12 .*"countr"/, "metrics.json"],
    ["a mistake below text with a tab and a no-break space", edited("One for", "\tOne\n      for\u00a0").replace("[]", "a: b"), /^13:\d+ .*not valid YAML/],
    ["JSON with a trailing comma", '{\n  "a": 1,\n}', /^3:1 .*not valid JSON/, "metrics.json"],
  ])("%s is refused with its cause and position", (_, content, message, name) => {
    expect(describeAll(loadFile(content, name).diagnostics)).toEqual([expect.stringMatching(message)]);
  });

  test("no damage to a file makes the compiler throw", () => {
    const piece = fc.constantFrom(
      ..."\n \t:-[]{}'\"&*!|>#%?,\u00a0".split(""),
      "<<: ",
      "&a ",
      "*a",
      "\n---\n",
      "null",
      "\n  x:",
    );
    const damage = fc.tuple(fc.nat(HANDWRITTEN.length), fc.nat(20), piece);
    const property = fc.property(fc.array(damage, { minLength: 1, maxLength: 4 }), (damages) => {
      const text = damages.reduce(
        (current, [at, length, insert]) => current.slice(0, at) + insert + current.slice(at + length),
        HANDWRITTEN,
      );
      const { diagnostics } = generate(text);
      expect(formatDiagnostics(diagnostics)).toMatch(diagnostics.length ? /^file1\.yaml:\d+:\d+: / : /^$/);
    });
    fc.assert(property, { numRuns: 2000 });
  });
});

describe("the YAML 1.1 dialect", () => {
  test("unquoted scalars mean what they mean to glean_parser", () => {
    const meanings = {
      yes: true,
      Off: false,
      ON: true,
      oN: "oN",
      y: "y",
      n: "n",
      "~": null,
      NULL: null,
      "2027-01-05": "2027-01-05",
      "010": 8,
      "09": "09",
      "0x1F": 31,
      "1_000": 1000,
      "1:30": 90,
      "1e3": "1e3",
      "1.0e3": "1.0e3",
      "1.0e+3": 1000,
      "0o17": "0o17",
      "'yes'": "yes",
      "!!str 1": "1",
    };
    for (const [text, value] of Object.entries(meanings))
      expect([text, parse(`a: ${text}`).a]).toEqual([text, value]);
  });

  test("in a merge, own keys win, then the earlier alias", () => {
    expect(parse("a: &a { x: 1, y: 1 }\nb: &b { y: 2, z: 2 }\nc: { x: 3, <<: [*a, *b] }").c).toEqual({
      x: 3,
      y: 1,
      z: 2,
    });
  });

  test("a mistake in a merged field is shown where it is written", () => {
    const text = `${edited("orders:", "orders: &base").replace("counter", "countr")}  more:\n    <<: *base\n`;
    expect(mistakesIn(text).map((mistake) => mistake.split(": ")[0])).toEqual([
      "6:11 shop.orders",
      "6:11 shop.more",
    ]);
  });

  test("a repeated field takes the last value, silently", () => {
    expect(load(`${HANDWRITTEN}    type: string\n`).metrics.get("shop.orders").type).toBe("string");
  });

  test("quotes and brackets may go on with too little indentation, and positions after them stay right", () => {
    expect(parse('a:\n  b: "one\ntwo"\n  c: [\n1,\n  ]\n  d: |\n    x\n')).toEqual({
      a: { b: "one two", c: [1], d: "x\n" },
    });
    expect(mistakesIn(edited("[owner@example.com]", "[\nowner@example.com, 5\n]"))).toEqual([
      expect.stringMatching(/^14:20 /),
    ]);
  });

  test("a comment may touch a quote or a bracket, and a block of text may start right below its key", () => {
    expect(parse('a:\n  b: "x"# one\n  c: [y]#two\n  d:\n  >-\n    z\n  e: {}#\n')).toEqual({
      a: { b: "x", c: ["y"], d: "z", e: {} },
    });
    expect(mistakesIn(edited("[]", "[]# none").replace("2027-01-05", "soon"))).toEqual([
      expect.stringMatching(/^14:14 /),
    ]);
    expect(() => parse("a:\n  b: x\n  |\n    y\n")).toThrow(/not valid YAML/);
  });

  test("a time of day with a leading zero is a string, as is a signed fraction without one", () => {
    expect(parse("[09:30, 00:00:10, -.5, +.5, 9:30, -0.5]")).toEqual([
      "09:30",
      "00:00:10",
      "-.5",
      "+.5",
      570,
      -0.5,
    ]);
  });

  test("a merge key may have its tag written out", () => {
    expect(parse("a: &a { b: 1 }\nc:\n  !!merge <<: *a\n  d: 2\n").c).toEqual({ b: 1, d: 2 });
  });

  test("names that JavaScript's objects have too are ordinary names", () => {
    const text = `${edited("orders:", "__proto__: &base")}  constructor: *base\n`;
    expect([...load(text).metrics.keys()]).toEqual(["shop.__proto__", "shop.constructor"]);
  });

  const event = (key) => `${edited("counter", "event")}    extra_keys: { ${key}: { description: Text. } }\n`;
  const choice = JSON.stringify(metric({ type: "object", structure: "STRUCTURE" })).replace(
    '"STRUCTURE"',
    "{ type: object, properties: { a: &c { oneOf: [{ type: string }] }, b: *c } }",
  );

  // prettier-ignore
  test.each([
    ["a lone =", edited("counter", "="), /^6:11 a lone "="/],
    ["an anchor set twice", "a: &x 1\nb: &x 2", /^2:4 .*set twice/],
    ["an unknown alias", "a: &base 1\nb: *bsae", /^2:4 .*did you mean "base"/],
    ["an alias inside its anchor", "a: &x [*x]", /inside its own anchor/],
    ["a tag that would run code", "a: !!python/object/apply:os.getcwd []", /^1:4 .*not supported/],
    ["a merge of a string", "a: { <<: text }", /merges a mapping/],
    ["a metric named on", edited("orders:", "on:"), /^5:3 .*"on" as a boolean.*quotes/],
    ["a category named null", edited("shop:", "null:"), /^4:1 .*as null/],
    ["an extra key named 1", event("1"), /^15:19 .*"1" as a number/],
    ["a reason named no", `${pingsFile({ usage: ping() })}  reasons: { no: Text. }`, /"no" as a boolean/],
    ["a label written off", `${edited("counter", "labeled_counter")}    labels: [a, off]`, /^15:17 .*is a boolean.*quotes/],
    ["oneOf reused through an alias", `${HANDWRITTEN}  choice: ${choice}`, /cannot be reused/],
  ])("%s is refused", (_, text, message) => {
    expect(mistakesIn(text)).toEqual([expect.stringMatching(message)]);
  });
});

describe("limits", () => {
  const nested = (levels, inner = "1") => "[".repeat(levels) + inner + "]".repeat(levels);

  test("a file over 8 MiB is refused", () => {
    const path = join(folderWith({ "metrics.yaml": HANDWRITTEN }), "metrics.yaml");
    truncateSync(path, 8 * 2 ** 20 + 1);
    expect(describeAll(loadDefinitions([path]).diagnostics)).toEqual([
      expect.stringMatching(/limit of 8 MiB/),
    ]);
  });

  test("only the first 10,000 violations of a file are described", () => {
    const metrics = Array.from({ length: 2000 }, (_, index) => `  m${index}: {}\n`);
    const mistakes = mistakesIn(HANDWRITTEN + metrics.join(""));
    expect(mistakes).toHaveLength(10_001);
    expect(mistakes[0]).toMatch(/only the first 10000/);
  });

  test("nesting stops at 64 levels, in brackets, by indentation or through aliases", () => {
    const indented = (levels) =>
      Array.from({ length: levels }, (_, level) => `${" ".repeat(level)}a:`).join("\n");
    for (const text of [nested(64), `${indented(64)} 1`]) expect(parse(text)).toBeTypeOf("object");
    for (const text of [
      nested(65),
      nested(100_000),
      indented(65),
      `a: &a ${nested(40)}\nb: ${nested(40, "*a")}`,
    ]) {
      expect(() => parse(text)).toThrow(/limit of 64 levels/);
    }
  });

  test("aliases cannot expand to more than a million values, nor to huge text", () => {
    const tenfold = (first, levels) =>
      [
        `l0: &l0 ${first}`,
        ...Array.from(
          { length: levels },
          (_, level) => `l${level + 1}: &l${level + 1} [${Array(10).fill(`*l${level}`)}]`,
        ),
      ].join("\n");
    expect(parse(tenfold("x", 5)).l5).toHaveLength(10);
    expect(() => parse(tenfold("x", 12))).toThrow(/limit of 1000000 values/);
    expect(() => parse(tenfold("x".repeat(100_000), 3))).toThrow(/limit of 1000000 values/);
  });
});
