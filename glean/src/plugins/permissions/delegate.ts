/** The values of `data_sensitivity`. A metric that declares none counts as `technical`. */
export type DataCategory = "technical" | "interaction" | "stored_content" | "highly_sensitive";

export type ContentPermission = DataCategory | "persistent_storage";

/** What records by itself once it is configured. */
export type SourceName = "page_views" | "clicks" | "web_vitals" | "exceptions";

export type Permission = ContentPermission | SourceName;

/** `true` is granted, `false` is rejected, and what is absent is undecided. */
export type PermissionAnswers = Partial<Record<Permission, boolean>>;

export interface PermissionRequest {
  /** The site's or the extension's origin, or the application id where the host has no origin. */
  readonly origin: string;
  /** Whether the browser sends Global Privacy Control. Without `respectPrivacySignals`, that decides nothing. */
  readonly globalPrivacyControl: boolean;
}

export interface PlatformPermissionRequest extends PermissionRequest {
  /** In the host's own spelling. */
  readonly permissions: readonly string[];
}

export interface ContentPermissionRequest extends PermissionRequest {
  readonly type: ContentPermission;
}

export interface SourcePermissionRequest extends PermissionRequest {
  /** Only sources whose category has been granted. */
  readonly sources: readonly { readonly name: SourceName; readonly category: DataCategory }[];
}

/** May be called at any later time, and again to change the answer. */
export interface PermissionCallback {
  grant(): void;
  reject(): void;
}

export interface SourceCallback extends PermissionCallback {
  /** Grants the chosen sources, by default all on offer, and rejects the others. */
  grant(chosen?: readonly SourceName[]): void;
}

/** The application's side of consent. A method that throws or never answers leaves its request undecided. */
export interface PermissionDelegate {
  /**
   * What the host must grant before anything else is asked. It is asked at each start, since the host keeps
   * that answer. Without this method, the host has no say.
   */
  onPlatformPermissionRequest?(request: PlatformPermissionRequest, callback: PermissionCallback): unknown;
  onContentPermissionRequest?(request: ContentPermissionRequest, callback: PermissionCallback): unknown;
  /** Without this method, each source follows its category. */
  onSourcePermissionRequest?(request: SourcePermissionRequest, callback: SourceCallback): unknown;
  /** The answers have changed, here or in another tab or process. */
  onPermissionsChanged?(answers: PermissionAnswers): unknown;
}

export interface PermissionOptions {
  delegate: PermissionDelegate;
  /**
   * The categories to ask about at the start, beside those of the configured sources. Any other is asked
   * about when a metric first needs it. Default: `technical`.
   */
  categories?: readonly DataCategory[] | undefined;
  /** What the platform request asks for. Default: Firefox's `technicalAndInteraction`. */
  platformPermissions?: readonly string[] | undefined;
  /**
   * Takes Global Privacy Control, and on Node the environment variable `DO_NOT_TRACK`, as a refusal of
   * everything, whatever was granted before. Default: false.
   */
  respectPrivacySignals?: boolean | undefined;
}

export const DATA_CATEGORIES: readonly DataCategory[] = [
  "technical",
  "interaction",
  "stored_content",
  "highly_sensitive",
];

export const SOURCE_NAMES: readonly SourceName[] = ["page_views", "clicks", "web_vitals", "exceptions"];

export const DEFAULT_PLATFORM_PERMISSIONS: readonly string[] = ["technicalAndInteraction"];

/** A copy without the entries that are `undefined`. */
export const decided = (answers: PermissionAnswers): PermissionAnswers =>
  Object.fromEntries(Object.entries(answers).filter(([, answer]) => answer !== undefined));
