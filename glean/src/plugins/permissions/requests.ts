// Putting the questions to the application's delegate, each at most once in a run.
import type { Consent } from "../../core/api/consent.js";
import type { Host } from "../../core/api/plugin.js";
import { report } from "../../core/api/toolkit.js";
import {
  type ContentPermission,
  DATA_CATEGORIES,
  type DataCategory,
  DEFAULT_PLATFORM_PERMISSIONS,
  type Permission,
  type PermissionAnswers,
  type PermissionCallback,
  type PermissionOptions,
  type PermissionRequest,
  type SourceName,
} from "./delegate.js";
import { sendsGlobalPrivacyControl } from "./signals.js";
import { SOURCES } from "./sources.js";

/** Runs the application's code, which may throw or reject. */
export function callDelegate(call: () => unknown): void {
  new Promise((resolve) => resolve(call())).catch((error: unknown) =>
    report("plugin_failed", "permissions", "The delegate failed:", error),
  );
}

function describeAsker({ applicationId }: Host): PermissionRequest {
  const origin = (globalThis as { location?: { origin: string } }).location?.origin;
  return {
    origin: origin && origin !== "null" ? origin : applicationId,
    globalPrivacyControl: sendsGlobalPrivacyControl(),
  };
}

const callbackFor = (answer: (granted: boolean) => void): PermissionCallback => ({
  grant: () => answer(true),
  reject: () => answer(false),
});

export class Requests {
  /** The categories that are to be asked about. */
  readonly categories: Set<DataCategory>;
  private readonly sources = new Map<SourceName, DataCategory>();
  private readonly asked = new Set<Permission>();

  constructor(
    private readonly host: Host,
    private readonly options: PermissionOptions,
    sources: SourceName[],
    private readonly state: () => Consent["state"],
    private readonly answer: (changes: PermissionAnswers) => void,
  ) {
    for (const source of sources) this.sources.set(source, SOURCES[source].category);
    const given = options.categories?.length ? options.categories : (["technical"] as const);
    this.categories = new Set([...given, ...this.sources.values()]);
  }

  askPlatform(answer: (granted: boolean) => void): void {
    const { delegate, platformPermissions = DEFAULT_PLATFORM_PERMISSIONS } = this.options;
    if (!delegate.onPlatformPermissionRequest) return answer(true);
    const request = { ...describeAsker(this.host), permissions: platformPermissions.slice() };
    callDelegate(() => delegate.onPlatformPermissionRequest!(request, callbackFor(answer)));
  }

  /** Notes the categories among `needed`. Returns whether any is new. */
  require(needed: readonly string[]): boolean {
    const { size } = this.categories;
    for (const category of DATA_CATEGORIES) if (needed.includes(category)) this.categories.add(category);
    return this.categories.size > size;
  }

  /** Asks whatever is undecided and can be asked by now. */
  askMissing(): void {
    if (!this.state().platform || !this.host.choices.isWanted()) return;
    for (const type of [...this.categories, "persistent_storage" as const]) this.askContent(type);
    this.offerSources();
  }

  private isOpen(permission: Permission): boolean {
    return this.state().given[permission] === undefined && !this.asked.has(permission);
  }

  private askContent(type: ContentPermission): void {
    if (!this.isOpen(type)) return;
    this.asked.add(type);
    const callback = callbackFor((granted) => this.answer({ [type]: granted }));
    const request = { ...describeAsker(this.host), type };
    callDelegate(() => this.options.delegate.onContentPermissionRequest?.(request, callback));
  }

  private offerSources(): void {
    const sources = Array.from(this.sources, ([name, category]) => ({ name, category })).filter(
      ({ name, category }) => this.isOpen(name) && this.state().given[category],
    );
    const offered = sources.map(({ name }) => name);
    if (!offered.length) return;
    for (const name of offered) this.asked.add(name);

    const grant = (chosen: readonly SourceName[] = offered): void => {
      if (!Array.isArray(chosen))
        return report("invalid_call", "permissions", "grant needs a list of source names.");
      this.answer(Object.fromEntries(offered.map((name) => [name, chosen.includes(name)])));
    };
    const request = { ...describeAsker(this.host), sources };
    callDelegate(() =>
      this.options.delegate.onSourcePermissionRequest?.(request, { grant, reject: () => grant([]) }),
    );
  }
}
