// An answer as text: for people, for programs, and for spreadsheets.
import { formatAmount, isScaledUnit } from "../units.js";
import type { Cell, Column, Table } from "./answer.js";

const MAX_TABLE_CELL_CHARACTERS = 100;

/** The command and the pages write a number alike, wherever they run. */
const LOCALE = "en-US";

export const FORMATS = { table: toTable, json: toJson, csv: toCsv };
export type Format = keyof typeof FORMATS;

/** A cell as people read it. */
export function formatCell(cell: Cell, { isMeasure, unit }: Omit<Column, "name">): string {
  if (cell === null) return isMeasure ? "–" : "(none)";
  if (typeof cell === "string" || typeof cell === "boolean") return cell === "" ? "(empty)" : String(cell);
  if (unit === "share") return `${formatNumber(Number(cell) * 100, 1)}%`;
  if (unit && isScaledUnit(unit)) return formatAmount(Number(cell), unit, LOCALE);
  return `${formatNumber(cell, 2)}${unit ? ` ${unit}` : ""}`;
}

function formatNumber(value: number | bigint, maximumFractionDigits: number): string {
  if (typeof value === "bigint" || Number.isInteger(value)) return value.toLocaleString(LOCALE);
  return value.toLocaleString(
    LOCALE,
    Math.abs(value) < 1 ? { maximumSignificantDigits: 3 } : { maximumFractionDigits },
  );
}

/** Escapes what could command a terminal, or break a line or its direction. */
export function printable(text: string): string {
  return text.replace(
    /[\p{Cc}\u2028-\u202e\u2066-\u2069]/gu,
    (control) => `\\u${control.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
}

function toTable({ columns, rows }: Table): string {
  if (!rows.length) return "No rows.\n";
  const texts = [
    columns.map(({ name }) => name),
    ...rows.map((row) => row.map((cell, at) => formatCell(cell, columns[at]!))),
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

function toCsv({ columns, rows }: Table): string {
  return [columns.map(({ name }) => name), ...rows].map((row) => `${row.map(csvField).join(",")}\n`).join("");
}

function csvField(cell: Cell): string {
  if (typeof cell !== "string") return String(cell ?? "");
  // A spreadsheet runs what begins like a formula, quoted or not. An apostrophe makes it text.
  const text = /^(\s*[=+\-@＝＋－＠]|[\t\r\n])/.test(cell) ? `'${cell}` : cell;
  return /^$|[",;\t\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}
