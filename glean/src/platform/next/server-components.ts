// Replaces core/base/bundle.ts under the condition `react-server`: in Next.js, all of the App Router's server code.
export { drawId, wallMs } from "./prerendering.js";

export const rendersPages = undefined;
