// Whether the banner is open, as a store for `useSyncExternalStore`.
import permissions from "glean-telemetry/plugins/permissions";

const CATEGORIES = ["technical", "interaction"];

const subscribers = new Set();
let isOpen = false;

function setOpen(open) {
  isOpen = open;
  for (const subscriber of subscribers) subscriber();
}

export const consent = permissions({
  categories: CATEGORIES,
  delegate: {
    // One answer settles all requests, through `setPermissions`.
    onContentPermissionRequest: () => setOpen(true),
    // The reader may have answered in another tab.
    onPermissionsChanged: () => setOpen(false),
  },
});

export const banner = {
  isOpen: () => isOpen,
  subscribe(subscriber) {
    subscribers.add(subscriber);
    return () => subscribers.delete(subscriber);
  },
  open: () => setOpen(true),
  answer(agrees) {
    const types = [...CATEGORIES, "persistent_storage"];
    consent.setPermissions(Object.fromEntries(types.map((type) => [type, agrees])));
    setOpen(false);
  },
};
