// What depends on the kind of bundle that this copy of the package is in. On a server, a bundler takes a module of
// platform/next in place of this one: see `imports` in package.json.

/** The time of day, for code that runs on the application's own stack. */
export const wallMs = (): number => Date.now();

/** Draws a random id for such code. There may be none while a site is being built. */
export const drawId = (draw: () => string): string | undefined => draw();

/** Whether this copy serves a page's code while that is rendered on a server. */
export const rendersPages: true | undefined = undefined;
