const MAX_QUOTED_CHARACTERS = 120;

/** A client's value, short and on one line, for use in a message. */
export function quote(value: unknown): string {
  const json = JSON.stringify(value);
  if (json.length <= MAX_QUOTED_CHARACTERS) return json;
  // The cut must not leave half of a surrogate pair, which ClickHouse and DuckDB refuse.
  return `${json.slice(0, MAX_QUOTED_CHARACTERS).replace(/[\ud800-\udbff]$/, "")}…`;
}
