/** Runs `work` ahead of each call of `target[method]`, for endings that the host has no event for. */
export function beforeCall<Method extends string>(
  target: { [Key in Method]?: (...parameters: never[]) => unknown },
  method: Method,
  work: () => void,
): void {
  const original = target[method];
  if (!original) return;
  target[method] = function (this: unknown, ...parameters: never[]) {
    work();
    return original.apply(this, parameters);
  };
}
