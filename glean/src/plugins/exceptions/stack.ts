// Reads the stacks of V8, SpiderMonkey and JavaScriptCore. Nothing of an error's message may get into the result.
import { shortenFile } from "./files.js";

const MAX_FRAMES = 20;
/** A `data:` URL can make a line as long as a script. */
const MAX_LINE_CHARS = 2_000;

/**
 * `at name (file:1:2)`, `at file:1:2`, and `at eval (eval at name (file:1:2), <anonymous>:3:4)`. Hermes writes
 * `at name (address at file:1:2)`.
 */
const V8_FRAME =
  /^ +at (?:async )?(?:(?=.*\)$).*? \()?(?:eval at [^(]*\(|address at )*(.+?):(\d+):(\d+)(?:\)|$)/;
/** `name@url:1:2` and `url:1:2`. Firefox gives evaluated code as `url line 1 > eval:3:4`. */
const OTHER_FRAME = /(?:^|@)((?:blob:)?[a-z-]+:\/\/.*?)(?: line (\d+) > .*|:(\d+):(\d+))$/;

export type Frame = [file: string, line: number | string, column: number | string];

export interface Fault {
  type: string;
  /** Each is `file:line:column`. */
  frames: string[];
}

function framesOf(stack: string, message: unknown): Frame[] {
  // V8 begins with the message, which can have lines that look like frames.
  const header = `: ${message}`;
  const headerAt = message ? stack.indexOf(header) : -1;
  const isV8 = headerAt >= 0 || /^\w*(: |$)|\n +at /.test(stack);
  const lines = stack.slice(headerAt < 0 ? 0 : headerAt + header.length).split("\n", 4 * MAX_FRAMES);
  return lines.flatMap((line): Frame[] => {
    const match = line.length < MAX_LINE_CHARS && (isV8 ? V8_FRAME : OTHER_FRAME).exec(line);
    if (!match) return [];
    const [file, ...numbers] = match.slice(1).filter(Boolean);
    return [[file!, numbers[0]!, numbers[1] ?? 1]];
  });
}

function read(error: unknown): [type: string, frames: Frame[]] {
  // Browsers hide what another origin's script has thrown.
  if (error == null) return ["(unknown)", []];
  const { name, message, stack } = error as Partial<Error>;
  const hasStack = typeof stack === "string";
  // The `name` of any other object may be a person's.
  const isError = hasStack || /Error|Exception/.test({}.toString.call(error));
  if (!isError) return [typeof error, []];
  const type = typeof name === "string" && /^[\w$.]{1,100}$/.test(name) ? name : "Error";
  return [type, hasStack ? framesOf(stack, message) : []];
}

/** `reported` is where the host says that it was thrown, for what has no stack. */
export function readFault(error: unknown, reported?: Frame): Fault {
  let type = "object";
  let frames: Frame[] = [];
  try {
    [type, frames] = read(error);
  } catch {
    // A getter or a proxy has thrown in turn.
  }
  // The runtime's own frames would use up the room, and make one place of many faults.
  const own = frames.filter(([file]) => !/^(node:|ext:|<anonymous>)/.test(file));
  const chosen = own.length ? own : reported?.[0] ? [reported] : frames;
  return {
    type,
    frames: chosen
      .slice(0, MAX_FRAMES)
      .map(([file, line, column]) => `${shortenFile(file)}:${line}:${column}`),
  };
}
