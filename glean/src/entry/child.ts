export type { Channel } from "../core/child/channel.js";
export { flushToParent } from "../core/child/child.js";
export {
  type ChildOptions,
  connectToChild,
  connectToParent,
  type Endpoint,
  flushAllChildren,
  flushAllChildren as testFlushAllChildren,
} from "../platform/child/index.js";
