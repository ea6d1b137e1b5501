export type { Channel } from "../core/link/child/channel.js";
export { flushToParent } from "../core/link/child/child.js";
export {
  type ChildOptions,
  connectToChild,
  connectToParent,
  type Endpoint,
  flushAllChildren,
  flushAllChildren as testFlushAllChildren,
} from "../platform/child/index.js";
