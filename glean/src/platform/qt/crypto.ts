// QML's engine has no `crypto`. The build puts this one where core names it.

let secureDigits: ((bytes: number) => string) | undefined;

/** `source` gives two random hexadecimal digits for each byte, and may throw. */
export function useRandomSource(source: (bytes: number) => string): void {
  secureDigits = source;
}

function digitsIfSecure(bytes: number): string | undefined {
  try {
    return secureDigits?.(bytes);
  } catch {
    // Storage tells of its own failures.
    return undefined;
  }
}

export const crypto = {
  getRandomValues(bytes: Uint8Array): Uint8Array {
    const digits = digitsIfSecure(bytes.length);
    for (let index = 0; index < bytes.length; index++) {
      // Qt seeds its generator from the operating system: such ids do not collide, but could be predicted.
      bytes[index] = digits
        ? parseInt(digits.slice(2 * index, 2 * index + 2), 16)
        : Math.floor(Math.random() * 256);
    }
    return bytes;
  },
};
