import { readFile } from "node:fs/promises";
import { buffer } from "node:stream/consumers";
import { decodeSource } from "../definitions/read-source.js";
import { readJson } from "../definitions/yaml/parse.js";
import { Unreadable } from "../diagnostics/diagnostic.js";
import { report } from "../diagnostics/report.js";
import { printable, quote } from "../diagnostics/wording.js";
import { EXIT_FAILURE, Failure } from "../failure.js";
import { print } from "../print.js";

const DOWNLOAD_TIMEOUT_MS = 30_000;

function parseJson(what: string, path: string, bytes: Buffer): unknown {
  try {
    return readJson(decodeSource(path, bytes));
  } catch (error) {
    if (!(error instanceof Unreadable)) throw error;
    report([error.diagnostic]);
    throw new Failure(`${what} is not JSON`);
  }
}

async function readSchema(place: string): Promise<Buffer> {
  try {
    if (!/^https?:\/\//.test(place)) return await readFile(place);
    const response = await fetch(place, { signal: AbortSignal.timeout(DOWNLOAD_TIMEOUT_MS) });
    if (!response.ok) throw new Error(`the server answered ${response.status}`);
    return Buffer.from(await response.arrayBuffer());
  } catch (error) {
    const { message, cause } = error as Error;
    throw new Failure(
      `the schema ${place} cannot be read: ${cause instanceof Error ? cause.message : message}`,
    );
  }
}

async function violationsOfSchema(place: string, ping: unknown): Promise<string[]> {
  const { $schema: draft = "", ...schema } = parseJson("the schema", place, await readSchema(place)) as {
    $schema?: string;
  };
  const { default: Ajv } = await (draft.includes("2020-12")
    ? import("ajv/dist/2020.js")
    : import("ajv/dist/2019.js"));
  // The pipeline's patterns have escapes that are errors in a Unicode regular expression.
  const ajv = new Ajv({ allErrors: true, strict: false, validateFormats: false, unicodeRegExp: false });
  let validate;
  try {
    validate = ajv.compile(schema);
  } catch (error) {
    throw new Failure(`${place} is not a usable JSON Schema: ${(error as Error).message}`);
  }
  if (validate(ping)) return [];
  return validate.errors!.map(({ instancePath, message, params, propertyName }) => {
    const key = params.additionalProperty ?? params.propertyName ?? propertyName;
    return `${instancePath || "/"}: ${message}${key === undefined ? "" : ` (${quote(key)})`}`;
  });
}

async function violationsOfOwnSchema(ping: unknown): Promise<string[]> {
  const violation = (await import("../../collector/ping-schema.js")).findSchemaViolation(ping);
  return violation ? [violation] : [];
}

export default async function check({ schema }: { schema?: string }): Promise<number> {
  if (process.stdin.isTTY)
    print("Reading one ping as JSON from the keyboard; end it with Ctrl+D.\n", "stderr");
  const ping = parseJson("the input", "stdin", await buffer(process.stdin));
  const violations = await (schema === undefined
    ? violationsOfOwnSchema(ping)
    : violationsOfSchema(schema, ping));
  for (const violation of violations) print(`${printable(violation)}\n`);
  return violations.length ? EXIT_FAILURE : 0;
}
