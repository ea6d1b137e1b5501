export type { Channel } from "../core/child/channel.js";
export { flushToParent } from "../core/child/child.js";
export {
  connectToChild,
  connectToParent,
  type Endpoint,
  flushAllChildren,
  flushAllChildren as testFlushAllChildren,
} from "../platform/child/index.js";
