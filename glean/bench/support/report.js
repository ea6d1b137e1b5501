export const median = (values) => values.toSorted((one, other) => one - other)[values.length >> 1];

const rounded = (value) => Number(value.toPrecision(3)).toLocaleString("en-US");

export function duration(nanos) {
  if (nanos < 1e3) return `${rounded(nanos)} ns`;
  return nanos < 1e6 ? `${rounded(nanos / 1e3)} µs` : `${rounded(nanos / 1e6)} ms`;
}

/** Prints one figure against its target. A miss makes the benchmark exit with 1. */
export function verdict(title, figures, holds, target) {
  if (!holds) process.exitCode = 1;
  console.log(`${holds ? "ok  " : "MISS"} ${title.padEnd(44)} ${figures} (target: ${target})`);
}

export function compare(title, oursNanos, peer, peerNanos, timesFaster) {
  const ratio = peerNanos / oursNanos;
  const figures = `${duration(oursNanos)}; ${peer} ${duration(peerNanos)}; ${rounded(ratio)} times as fast`;
  if (timesFaster) verdict(title, figures, ratio >= timesFaster, timesFaster);
  else note(title, figures);
}

export function note(title, figures) {
  console.log(`     ${title.padEnd(44)} ${figures}`);
}

/** For a target that is a multiple of the peer's time. */
export function atMost(title, oursNanos, peer, peerNanos, times) {
  const ratio = oursNanos / peerNanos;
  const figures = `${duration(oursNanos)}; ${peer} ${duration(peerNanos)}; ${rounded(ratio)} times its cost`;
  verdict(title, figures, ratio <= times, `at most ${times}`);
}
