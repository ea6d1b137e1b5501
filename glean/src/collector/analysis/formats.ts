// An answer as text: for people, for programs, and for spreadsheets.
import { formatAmount, isScaledUnit } from "../units.js";
import type { Cell, Column, Measurement, Table } from "./answer.js";

const MAX_TABLE_CELL_CHARACTERS = 100;

/** The command and the pages write a number alike, wherever they run. */
const LOCALE = "en-US";

export const FORMATS = { table: toTable, json: toJson, csv: toCsv };
export type Format = keyof typeof FORMATS;

type Look = Omit<Column, "name">;

/** A cell as people read it. A percentile that lies in a wide bucket is shown as that bucket's range. */
export function formatCell(cell: Cell, look: Look): string {
  if (cell === null) return look.isMeasure ? "–" : "(none)";
  if (typeof cell === "string" || typeof cell === "boolean") return cell === "" ? "(empty)" : String(cell);
  const greatest = look.ranges?.[String(cell)];
  if (greatest === undefined) return formatMeasure(cell, look);
  if (greatest === null) return `${formatMeasure(cell, look)} or more`;
  return `${formatMeasure(cell, { unit: look.unit })}–${formatMeasure(greatest, look)}`;
}

/** How a column is shown in a row whose `unit` is this. */
export const lookIn = (column: Look, unit?: Cell): Look =>
  column.hasUnitInRow && unit ? { ...column, unit: String(unit) } : column;

/** A number in a column's unit, such as a tick of an axis. */
export function formatMeasure(value: number | bigint, { unit, word }: Measurement): string {
  if (unit === "share") return `${formatNumber(Number(value) * 100, 1)}%`;
  if (unit === "points") return `${formatNumber(Number(value) * 100, 1)} points`;
  if (unit && isScaledUnit(unit)) return formatAmount(Number(value), unit, LOCALE);
  return [formatNumber(value, 2), unit ?? word].filter(Boolean).join(" ");
}

function formatNumber(value: number | bigint, maximumFractionDigits: number): string {
  if (typeof value === "bigint" || Number.isInteger(value)) return value.toLocaleString(LOCALE);
  return value.toLocaleString(
    LOCALE,
    Math.abs(value) < 1 ? { maximumSignificantDigits: 3 } : { maximumFractionDigits },
  );
}

/** As in "1 ping" and "1,200 pings". */
export const counted = (count: number, noun: string): string =>
  `${count.toLocaleString(LOCALE)} ${noun}${count === 1 ? "" : "s"}`;

/** Escapes what could command a terminal, or break a line or its direction. */
export function printable(text: string): string {
  return text.replace(
    /[\p{Cc}\u2028-\u202e\u2066-\u2069]/gu,
    (control) => `\\u${control.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
}

function toTable({ columns, rows }: Table): string {
  if (!rows.length) return "No rows.\n";
  const unitAt = columns.findIndex(({ name }) => name === "unit");
  const texts = [
    columns.map(({ name }) => name),
    ...rows.map((row) => row.map((cell, at) => formatCell(cell, lookIn(columns[at]!, row[unitAt])))),
  ];
  const lines = texts.map((line) => line.map((text) => shortened(printable(text))));
  const widths = columns.map((_, at) => lines.reduce((most, line) => Math.max(most, line[at]!.length), 0));
  const pad = (text: string, at: number): string =>
    text[columns[at]!.isMeasure ? "padStart" : "padEnd"](widths[at]!);
  return lines.map((line) => `${line.map(pad).join("  ").trimEnd()}\n`).join("");
}

function shortened(text: string): string {
  if (text.length <= MAX_TABLE_CELL_CHARACTERS) return text;
  return `${text.slice(0, MAX_TABLE_CELL_CHARACTERS - 1).replace(/[\ud800-\udbff]$/, "")}…`;
}

function toJson({ columns, rows }: Table): string {
  const json = (cell: Cell): string =>
    typeof cell === "bigint" ? String(cell) : printable(JSON.stringify(cell));
  const names = columns.map(({ name }) => json(name));
  const objects = rows.map((row) => `  {${row.map((cell, at) => `${names[at]}: ${json(cell)}`).join(", ")}}`);
  return rows.length ? `[\n${objects.join(",\n")}\n]\n` : "[]\n";
}

/** Units get columns of their own at the end, so that the names of the others are those of JSON. */
function toCsv({ columns, rows }: Table): string {
  const measured = columns.flatMap(({ name, unit, word }) => {
    const named = unit === "share" || unit === "points" ? undefined : (unit ?? word);
    return named ? { name, named } : [];
  });
  const isShared = measured.every(({ named }) => named === measured[0]!.named);
  const units = isShared ? measured.slice(0, 1) : measured;
  const header = [
    ...columns.map(({ name }) => name),
    ...units.map(({ name }) => (isShared ? "unit" : `${name}_unit`)),
  ];
  const lines = [header, ...rows.map((row) => [...row, ...units.map(({ named }) => named)])];
  return lines.map((line) => `${line.map(csvField).join(",")}\n`).join("");
}

function csvField(cell: Cell): string {
  if (typeof cell !== "string") return String(cell ?? "");
  // A spreadsheet runs what begins like a formula, quoted or not. An apostrophe makes it text.
  const text = /^(\s*[=+\-@＝＋－＠]|[\t\r\n])/.test(cell) ? `'${cell}` : cell;
  return /^$|[",;\t\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}
