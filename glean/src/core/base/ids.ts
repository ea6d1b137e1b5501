declare const crypto: { randomUUID?(): string; getRandomValues?(bytes: Uint8Array): Uint8Array } | undefined;

const UUID_FORM = "xxxxxxxx-xxxx-4xxx-vxxx-xxxxxxxxxxxx";

/** A version 4 UUID. React Native has no `crypto`: ids there do not collide, but could be predicted. */
export function randomUuid(): string {
  const source = typeof crypto === "object" ? crypto : {};
  if (source.randomUUID) return source.randomUUID();
  const bytes = source.getRandomValues?.(new Uint8Array(UUID_FORM.length));
  return UUID_FORM.replace(/[xv]/g, (kind, at: number) => {
    const bits = bytes?.[at] ?? Math.random() * 256;
    return (kind === "x" ? bits & 15 : 8 + (bits & 3)).toString(16);
  });
}
