// What depends on the kind of bundle that this copy of the package is in. On a server, a bundler takes a module of
// platform/next in place of this one: see `imports` in package.json.

/** The time of day, for code that runs on the application's own stack. */
export const wallMs = (): number => Date.now();

/** Whether this copy serves a page's code while that is rendered on a server. */
export const rendersPages: true | undefined = undefined;
