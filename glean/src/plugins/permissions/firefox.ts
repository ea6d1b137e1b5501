// Firefox's built-in consent for extensions: the `data_collection` permissions.
import { report } from "../../core/api/toolkit.js";
import { type ContentPermission, DEFAULT_PLATFORM_PERMISSIONS, type PermissionDelegate } from "./delegate.js";

interface Grants {
  data_collection?: string[];
}

interface PermissionsApi {
  getAll(): Promise<Grants>;
  request(grants: Grants): Promise<boolean>;
  onAdded: { addListener(listener: () => void): void };
  onRemoved: { addListener(listener: () => void): void };
}

/** What Firefox's own prompt for `technicalAndInteraction` has asked the user already. */
const COVERED: ContentPermission[] = ["technical", "interaction", "persistent_storage"];

function permissionsApi(): PermissionsApi | undefined {
  const host = globalThis as Partial<Record<"browser" | "chrome", { permissions?: PermissionsApi }>>;
  return (host.browser ?? host.chrome)?.permissions;
}

/**
 * A delegate that follows Firefox's `data_collection` permissions, later changes included.
 *
 * @param own Is asked what Firefox does not decide: the two more sensitive categories, and in a browser
 * without built-in consent everything. Without it, those stay undecided.
 */
export function firefoxDataCollection(own: PermissionDelegate = {}): PermissionDelegate {
  let isCovered = false;
  let follow: (() => Promise<void>) | undefined;

  return {
    onPlatformPermissionRequest({ permissions }, callback) {
      const api = permissionsApi();
      if (!follow) for (const event of [api?.onAdded, api?.onRemoved]) event?.addListener(() => follow!());
      follow = async () => {
        const granted = (await api?.getAll())?.data_collection;
        isCovered = !!granted && DEFAULT_PLATFORM_PERMISSIONS.every((name) => granted.includes(name));
        // Where the list is absent the browser has no say, and the content requests go to `own`.
        if (!granted || permissions.every((name) => granted.includes(name))) callback.grant();
        else callback.reject();
      };
      return follow();
    },
    onContentPermissionRequest: (request, callback) =>
      isCovered && COVERED.includes(request.type)
        ? callback.grant()
        : own.onContentPermissionRequest?.(request, callback),
    onSourcePermissionRequest: own.onSourcePermissionRequest?.bind(own),
    onPermissionsChanged: own.onPermissionsChanged?.bind(own),
  };
}

/**
 * Shows Firefox's prompt, and resolves to whether it was accepted. Call it in a user gesture, on any page of
 * the extension. `firefoxDataCollection` in the background learns of the answer by itself.
 */
export async function requestDataCollection(permissions = DEFAULT_PLATFORM_PERMISSIONS): Promise<boolean> {
  try {
    return (await permissionsApi()?.request({ data_collection: permissions.slice() })) ?? false;
  } catch (error) {
    report("invalid_call", "permissions", "The browser refused to ask:", error);
    return false;
  }
}
