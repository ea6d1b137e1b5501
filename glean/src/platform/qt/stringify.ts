// QML's `JSON.stringify` leaves half of a surrogate pair as it is. SQLite would then change the text, so that
// its checksum failed, and UTF-8 encoding would swallow the next character. The build uses this in its place.
const json = JSON;

const SURROGATES = /[\ud800-\udbff][\udc00-\udfff]|[\ud800-\udfff]/g;

function stringify(
  value: unknown,
  replacer?: (key: string, value: unknown) => unknown,
  indent?: number,
): string | undefined {
  const text: string | undefined = json.stringify(value, replacer, indent);
  return text?.replace(SURROGATES, (units) =>
    units.length > 1 ? units : `\\u${units.charCodeAt(0).toString(16)}`,
  );
}

export { stringify as "JSON.stringify" };
