/** Relative paths start from the bundler's root folder. */
export interface GleanPluginOptions {
  /** Definition files, or globs. By default, those of metrics.yaml, pings.yaml and tags.yaml that exist. */
  files?: string | string[] | undefined;
  /**
   * The folder for the generated `.js` and `.d.ts` files; by default `generated`.
   * Modules that the plugin wrote there for a category that is gone are removed.
   */
  output?: string | undefined;
  /** The application's major version, where metrics expire by version and not by date. */
  expireByVersion?: number | undefined;
  /** Requires a tag on every metric and ping. */
  requireTags?: boolean | undefined;
  /** Allows the names that belong to the SDK itself. */
  allowReserved?: boolean | undefined;
  /** The package that generated code imports from; by default this one, under the name it is installed as. */
  importFrom?: string | undefined;
}
