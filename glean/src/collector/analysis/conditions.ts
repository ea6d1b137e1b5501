// Conditions as they are typed, in `--where` and in a funnel's steps.
import { quote } from "../quote.js";
import { checkDay } from "./calendar.js";
import { checkDimension, isDimension } from "./dimensions.js";
import { Mistake } from "./mistakes.js";

const MAX_FUNNEL_STEPS = 16;

export interface Condition {
  dimension: string;
  /** `~` is "contains". Conditions with `=` on one dimension are alternatives, and all others must hold. */
  operator: "=" | "!=" | "~";
  /** An empty one stands for a value that is missing or empty. */
  value: string;
}

export interface Step {
  /** As it was typed, with its conditions. */
  text: string;
  event: string;
  where: Condition[];
}

/** Gives nothing for a text that has no operator. The dimension is not checked. */
export function splitCondition(text: string): Condition | undefined {
  const [, dimension, operator, value = ""] = /^([^=~]+?)(!=|=|~)(.*)$/s.exec(text) ?? [];
  return dimension
    ? { dimension: dimension.trim(), operator: operator as Condition["operator"], value }
    : undefined;
}

export function readCondition(text: string, flag = "--where"): Condition {
  const condition = splitCondition(text);
  if (!condition) {
    throw new Mistake(
      `${flag} takes DIMENSION=VALUE, DIMENSION!=VALUE or DIMENSION~TEXT, as in os=Linux, not ${quote(text)}.`,
    );
  }
  const { dimension, operator, value } = condition;
  if (checkDimension(dimension) === "bucket")
    throw new Mistake("An answer can be split by bucket, but not filtered.");
  if (operator !== "~") checkTime(dimension, value);
  return condition;
}

/** Whether a value passes conditions that are all on its dimension. */
export function passes(text: string, conditions: Condition[]): boolean {
  const isAlternative = conditions.some(({ operator, value }) => operator === "=" && value === text);
  return conditions.every(({ operator, value }) =>
    operator === "=" ? isAlternative : operator === "~" ? text.includes(value) : text !== value,
  );
}

/** A time that is written in another way would match nothing. */
function checkTime(dimension: string, value: string): void {
  if (dimension === "month" && !/^\d{4}-(0[1-9]|1[0-2])$/.test(value)) {
    throw new Mistake(`A month is written as YYYY-MM, not ${quote(value)}.`);
  }
  if (dimension === "hour" && !/^.{10}T([01]\d|2[0-3])$/.test(value)) {
    throw new Mistake(`An hour is written as in 2026-03-02T14, not ${quote(value)}.`);
  }
  if (dimension === "hour") checkDay(value.slice(0, 10), "A condition on the hour");
  if (dimension === "day" || dimension === "week") checkDay(value, `A condition on the ${dimension}`);
  if (dimension === "week" && new Date(value).getUTCDay() !== 1) {
    throw new Mistake(`A week is named by its Monday, which ${value} is not.`);
  }
}

/** Splits `--steps` at the commas that are not in a step's brackets. */
export function splitSteps(text: string): string[] {
  const steps = [""];
  let depth = 0;
  for (const character of text) {
    if (character === "[" || character === "]") depth += character === "[" ? 1 : -1;
    if (character === "," && depth <= 0) steps.push("");
    else steps[steps.length - 1] += character;
  }
  return steps.map((step) => step.trim());
}

export function readSteps(text: string): Step[] {
  const steps = splitSteps(text);
  if (steps.includes("") || steps.length > MAX_FUNNEL_STEPS) {
    throw new Mistake(
      `A funnel needs --steps with up to ${MAX_FUNNEL_STEPS} events, as in cart.viewed,cart.paid.`,
    );
  }
  return steps.map(readStep);
}

export function readStep(text: string): Step {
  const [, event, inBrackets] = /^([^[\]]+)(?:\[(.*)\])?$/s.exec(text) ?? [];
  if (!event) {
    throw new Mistake(
      `A step is an event with any conditions in brackets, as in cart.viewed[os=Linux], not ${quote(text)}.`,
    );
  }
  // A value may hold commas and brackets, so they end a condition only where another one begins.
  const conditions: string[] = [];
  for (const part of inBrackets?.split(/(?=,|\]\[)/) ?? []) {
    const own = part.replace(/^(,|\]\[)/, "");
    if (!conditions.length || startsCondition(own)) conditions.push(own);
    else conditions[conditions.length - 1] += part;
  }
  return { text, event: event.trim(), where: conditions.map((one) => readCondition(one, "A step")) };
}

/** Anything that is spelled like a dimension counts, so that a misspelt one is refused and not taken for a value. */
function startsCondition(text: string): boolean {
  const dimension = splitCondition(text)?.dimension ?? "";
  return isDimension(dimension) || /^[a-z_.]+$/.test(dimension);
}
