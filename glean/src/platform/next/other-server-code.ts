// Replaces core/base/bundle.ts in a server's bundle without the condition `react-server`. Next.js makes such a bundle
// to render client components, and what those record is the visitor's.
import { isNextServer } from "./prerendering.js";

export { drawId, wallMs } from "./prerendering.js";

export const rendersPages = /* @__PURE__ */ isNextServer() || undefined;
