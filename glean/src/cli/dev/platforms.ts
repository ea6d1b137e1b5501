/** What `glean dev` can print first lines for. */
export const PLATFORMS = ["web", "node", "webext", "edge", "next", "react-native", "qt"] as const;

export type Platform = (typeof PLATFORMS)[number];
