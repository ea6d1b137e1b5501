/** Browsers from before late 2026 remember a failed import for good. Its error names the URL, which a query makes new. */
export function importAnew<Module>(error: unknown): Promise<Module> {
  const url = /imported module: (\S+)/.exec(`${error}`)?.[1];
  if (!url) throw error;
  return import(/* webpackIgnore: true */ /* @vite-ignore */ `${url}?${Date.now()}`);
}
