// Takes valid JSON apart without parsing it, which would round the integers above 2^53.

/** The texts between the outermost brackets: a list's items, or an object's keys and values in turn. */
export function itemsOf(json: string): string[] {
  const items: string[] = [];
  let [depth, start] = [0, 0];
  for (let at = 0; at < json.length; at++) {
    const character = json[at]!;
    if (character === '"') {
      while (++at < json.length && json[at] !== '"') if (json[at] === "\\") at++;
    } else if ("[{".includes(character)) {
      if (++depth === 1) start = at + 1;
    } else if ("]}".includes(character) ? --depth === 0 : depth === 1 && ",:".includes(character)) {
      items.push(json.slice(start, at).trim());
      start = at + 1;
    }
  }
  return items.filter(Boolean);
}

/** The text of each value of an object, by its key. Anything else has none. */
export function membersOf(json = ""): Map<string, string> {
  const items = json.trimStart().startsWith("{") ? itemsOf(json) : [];
  const members = new Map<string, string>();
  for (let at = 0; at < items.length; at += 2) members.set(JSON.parse(items[at]!), items[at + 1]!);
  return members;
}

/** The object with some values replaced by other texts. A value that becomes `undefined` is left out. */
export function withMembers(json: string, changes: Record<string, string | undefined>): string {
  const members = [...membersOf(json)].flatMap(([key, old]) => {
    const value = Object.hasOwn(changes, key) ? changes[key] : old;
    return value === undefined ? [] : `${JSON.stringify(key)}:${value}`;
  });
  return `{${members.join(",")}}`;
}
