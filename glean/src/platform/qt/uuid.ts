// QML has no secure random source, which the `uuid` package needs. Its build puts this module in that one's place.

const HEX_DIGITS = 32;

let secureDigits: (() => string) | undefined;

/** `source` gives 32 random hexadecimal digits, and may throw. */
export function useRandomSource(source: () => string): void {
  secureDigits = source;
}

function randomDigits(): string {
  try {
    if (secureDigits) return secureDigits();
  } catch {
    // Storage tells of its own failures.
  }
  // Qt seeds this generator from the operating system: its ids do not collide, but could be predicted.
  return Array.from({ length: HEX_DIGITS }, () => Math.floor(Math.random() * 16).toString(16)).join("");
}

export function v4(): string {
  const digits = randomDigits().toLowerCase();
  const variant = "89ab".charAt(parseInt(digits.charAt(16), 16) % 4);
  return digits.replace(/^(.{8})(.{4}).(.{3}).(.{3})/, `$1-$2-4$3-${variant}$4-`);
}
