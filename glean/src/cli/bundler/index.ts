// The plugin writes real files, so that editors and tsc find their types. It also loads them itself,
// with the YAML as their dependency, so that a watcher rebuilds in one step and never from a stale cache.
import { readFileSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { createUnplugin, type UnpluginOptions } from "unplugin";
import type { Diagnostic } from "../diagnostics/diagnostic.js";
import { formatDiagnostics } from "../diagnostics/format.js";
import type { Location } from "../diagnostics/source.js";
import type { GleanPluginOptions } from "./options.js";
import { Project } from "./project.js";

export type { GleanPluginOptions };

const NAME = "glean";

type Warn = (message: string) => void;

/** `loc` is what Rollup and Vite show and link to. The stack would be ours, and of no use. */
function buildError(errors: Diagnostic[]): Error {
  const { location } = errors[0]!;
  const place = location && { id: location.source.path, loc: placeOf(location) };
  return Object.assign(new Error(formatDiagnostics(errors)), { stack: "", ...place });
}

/** Bundlers count columns from 0. */
function placeOf({ source, offset }: Location): { file: string; line: number; column: number } {
  const { line, column } = source.position(offset);
  return { file: source.path, line, column: column - 1 };
}

function createPlugin(options: GleanPluginOptions = {}): UnpluginOptions {
  const project = new Project(options);

  async function refresh(warn: Warn): Promise<void> {
    const { errors, newWarnings } = await project.refresh();
    if (newWarnings.length) warn(formatDiagnostics(newWarnings));
    if (errors.length) throw buildError(errors);
  }

  async function refreshAndWatch(context: { warn: Warn; addWatchFile(file: string): void }): Promise<void> {
    try {
      await refresh((message) => context.warn(message));
    } finally {
      for (const input of project.inputs) context.addWatchFile(input);
    }
  }

  /** While Vite serves, a mistake in the YAML must not end the server. */
  let isServing = false;
  /** Why the served code is not up to date. */
  let failure: Error | undefined;

  return {
    name: NAME,
    enforce: "pre",

    loadInclude: (id) => project.isGenerated(id),
    async load(id) {
      for (const input of project.inputs) this.addWatchFile(input);
      // A server has no start of a build to fail in. An error here is shown in the page.
      if (isServing) await refresh((message) => this.warn(message));
      return readFileSync(id, "utf8");
    },

    rollup: {
      buildStart() {
        return refreshAndWatch(this);
      },
    },

    vite: {
      configResolved(config) {
        project.root = config.root;
      },
      async configureServer({ config: { logger }, watcher, ws }) {
        isServing = true;
        const showFailure = (): void =>
          failure &&
          ws.send({ type: "error", err: { ...failure, message: failure.message, stack: "", plugin: NAME } });
        async function update(): Promise<void> {
          const earlier = failure;
          failure = await refresh((message) => logger.warn(message)).then(
            () => undefined,
            (error: Error) => error,
          );
          watcher.add(project.inputs);
          if (failure) logger.error(failure.message);
          // A page that failed to load has no module that Vite could update.
          else if (earlier) ws.send({ type: "full-reload" });
          showFailure();
        }
        await update();
        ws.on("connection", showFailure);
        watcher.on("all", (_, file) => {
          if (/\.(ya?ml|yamlx|json)$/i.test(file) || (failure && project.isInOutput(file))) void update();
        });
      },
      // Otherwise Vite would put its own error, of an import that it cannot find, in the place of the cause.
      async resolveId(id, importer) {
        if (!failure || !/^([./]|\w:)/.test(id)) return;
        const paths = [resolve(importer ? dirname(importer) : project.root, id), join(project.root, id)];
        if (!paths.some((path) => project.isInOutput(path))) return;
        await refresh((message) => this.warn(message));
        failure = undefined;
      },
      async buildStart() {
        if (!isServing) await refreshAndWatch(this);
      },
    },

    webpack(compiler) {
      project.root = compiler.context;
      const { WebpackError } = compiler.webpack;
      let warnings: string[] = [];
      let errors: string[] = [];
      // The files have to exist before webpack resolves anything.
      compiler.hooks.beforeCompile.tapPromise(NAME, async () => {
        [warnings, errors] = [[], []];
        await refresh((message) => warnings.push(message)).catch((error: Error) =>
          errors.push(error.message),
        );
      });
      compiler.hooks.thisCompilation.tap(NAME, (compilation) => {
        compilation.fileDependencies.addAll(project.inputs);
        compilation.warnings.push(...warnings.map((message) => new WebpackError(message)));
        compilation.errors.push(...errors.map((message) => new WebpackError(message)));
      });
    },

    esbuild: {
      setup(build) {
        project.root = build.initialOptions.absWorkingDir ?? project.root;
        let failed = false;
        build.onStart(async () => {
          const { errors, newWarnings } = await project.refresh();
          failed = errors.length > 0;
          return { errors: errors.map(esbuildMessage), warnings: newWarnings.map(esbuildMessage) };
        });
        // A failed first build leaves no generated file to load, and so none to ask for the YAML to be watched.
        build.onResolve({ filter: /^\./ }, ({ path, resolveDir }) =>
          failed && project.isInOutput(resolve(resolveDir, path))
            ? { path, external: true, watchFiles: project.inputs }
            : null,
        );
      },
    },
  };
}

function esbuildMessage({ location, check, subject, message, help }: Diagnostic): object {
  const place = location && placeOf(location);
  return {
    text: [check, subject, message].filter(Boolean).join(": "),
    location: place && { ...place, lineText: location.source.lineText(place.line) },
    notes: help ? [{ text: help }] : [],
  };
}

/** Spelled out, so that a project needs the types of no bundler but its own. */
type Factory<Plugin> = (options?: GleanPluginOptions) => Plugin;

const plugin = createUnplugin<GleanPluginOptions | undefined, false>(createPlugin);

/** Compiles definition files during a Vite build, and on each change while Vite serves. */
export const vite: Factory<{ name: string }> = plugin.vite;
/** Compiles definition files during a Rollup build. */
export const rollup: Factory<{ name: string }> = plugin.rollup;
/** Compiles definition files during a webpack build. */
export const webpack: Factory<{ apply(compiler: object): void }> = plugin.webpack;
/** Compiles definition files during an esbuild build. */
export const esbuild: Factory<{ name: string; setup(build: object): void | Promise<void> }> = plugin.esbuild;

export default { vite, rollup, webpack, esbuild };
