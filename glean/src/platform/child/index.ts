// Tells what the application has passed by its shape, so that one module serves every host.
import type { ChildProcess } from "node:child_process";
import type { MessagePort as ThreadPort, Worker as Thread } from "node:worker_threads";
import type { Channel, ParentChannel } from "../../core/link/child/channel.js";
import { becomeChild, mayBecomeChild } from "../../core/link/child/child.js";
import { addChild, flushChildren } from "../../core/link/child/parent.js";
import { guard } from "../../core/context/guard.js";
import { report } from "../../core/context/problems.js";
import type { Plugin } from "../../core/run/plugin.js";
import { listPlugins, type WithPluginList } from "../../core/run/plugin-list.js";
import type { PluginTraits } from "../../core/api/plugin.js";
import { setTimer } from "../timer.js";
import { isBun, refuseOnBun } from "./bun.js";
import { addExtensionContexts, channelToBackground, type ExtensionRuntime } from "./extension.js";
import { addChildProcess, channelToParentProcess } from "./processes.js";
import { addThread, channelToParentThread } from "./threads.js";
import { addWebWorker, channelToPage, type WorkerScope } from "./web-workers.js";

/** A worker or its scope, a process, an extension's `runtime`, or a channel of your own. */
export type Endpoint =
  | { readonly postMessage: unknown }
  | { readonly pid?: number | undefined; readonly send?: unknown }
  | { readonly onConnect: unknown }
  | Channel;

export interface ChildOptions {
  /** Only `profiler` works in a child. The others belong in the parent's configuration. */
  plugins?: Plugin[] | undefined;
}

/** Connecting twice would count everything twice. */
const connected = /* @__PURE__ */ new WeakSet<object>();

const has = (endpoint: unknown, method: string): boolean =>
  typeof (endpoint as Record<string, unknown> | null)?.[method] === "function";

const isChannel = (endpoint: unknown): endpoint is Channel =>
  has(endpoint, "send") && has(endpoint, "listen");

const isThreadPort = (endpoint: unknown): endpoint is ThreadPort =>
  has(endpoint, "postMessage") && has(endpoint, "unref");

function channelTo(parent: unknown): ParentChannel | undefined {
  if (isChannel(parent)) return parent;
  if (has(parent, "send") && has(parent, "exit")) return channelToParentProcess(parent as NodeJS.Process);
  if (has(parent, "connect")) return channelToBackground(parent as ExtensionRuntime);
  if (isThreadPort(parent)) return channelToParentThread(parent);
  // A window has `postMessage` too, but that would hand the data to the page.
  const isWorker =
    has(parent, "postMessage") && (has(parent, "importScripts") || has(parent, "WorkerGlobalScope"));
  return isWorker ? channelToPage(parent as WorkerScope) : undefined;
}

function setUpInChild(plugin: Plugin & PluginTraits): void {
  if (plugin.setUpChild) plugin.setUpChild();
  else report("invalid_call", "child", `The plugin ${plugin.name} works only in the parent.`);
}

/**
 * In a child: sends what is recorded here to the parent. Call it in place of `initialize`.
 *
 * @param parent `self` in a Web Worker, `parentPort` in a worker thread, `process` in a forked or cluster
 * process, and `chrome.runtime` in an extension's popup, page or content script.
 */
export function connectToParent(parent: Endpoint | null, options?: WithPluginList<ChildOptions>): void {
  guard(() => {
    if (!mayBecomeChild()) return;
    if (isBun() && parent && !isChannel(parent) && !isThreadPort(parent)) return refuseOnBun();
    const channel = channelTo(parent);
    if (channel) {
      becomeChild(channel, setTimer);
      return listPlugins(options?.plugins).forEach(setUpInChild);
    }
    report(
      "invalid_call",
      "child",
      "connectToParent needs a worker's self or parentPort, a forked process, or chrome.runtime.",
    );
  });
}

function add(child: unknown): void {
  if (isChannel(child)) addChild(child);
  else if (has(child, "connect")) addExtensionContexts(child as ExtensionRuntime);
  else if (has(child, "terminate") && has(child, "emit")) addThread(child as Thread);
  else if (isBun()) refuseOnBun();
  else if (has(child, "send") && has(child, "kill")) addChildProcess(child as ChildProcess);
  else if (has(child, "terminate")) addWebWorker(child as Worker);
  else
    report(
      "invalid_call",
      "child",
      "connectToChild needs a Worker, a forked process, or chrome.runtime, not",
      child,
    );
}

/**
 * In the parent: merges what a child records. Call it right after creating the child.
 *
 * @param child A `Worker`, or what `fork` or `cluster.fork` returned. In an extension's background,
 * `chrome.runtime` stands for all its other contexts, and the call must be at the top level.
 */
export function connectToChild(child: Endpoint): void {
  guard(() => {
    const target: object = has(child, "isDead") ? (child as unknown as { process: object }).process : child;
    if (connected.has(target)) return;
    add(target);
    if (typeof target === "object" && target) connected.add(target);
  });
}

/**
 * In the parent: resolves once what each child has recorded so far is merged, or after `flushTimeoutMs`.
 *
 * @example await flushAllChildren(); pings.usage.submit();
 */
export function flushAllChildren(): Promise<void> {
  return flushChildren(setTimer);
}
