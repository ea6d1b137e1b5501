// The global agent says how the application reaches the network: its proxy, its certificates. Its sockets are
// the application's, though, and ours are unreferenced: a request that waited for one would be cut off.
import type { Agent, AgentOptions } from "node:http";
import type { LookupFunction, Socket } from "node:net";

const IDLE_SOCKET_MS = 5_000;

/** `node:http` or `node:https`. */
export type HttpModule = Pick<typeof import("node:http"), "Agent" | "globalAgent" | "request">;

export interface ConnectionOptions extends AgentOptions {
  /** Hears of a new socket at once. A request gets it only after a proxy has opened its tunnel. */
  onSocket?(socket: Socket): void;
}

/** What Node's types leave out. */
interface FullAgent extends Agent {
  readonly options: AgentOptions & { proxyEnv?: unknown };
  readonly addRequest?: unknown;
  readonly createSocket?: unknown;
  createConnection(options: ConnectionOptions, callback: unknown): Socket | undefined;
}

export interface Route {
  readonly agent: Agent;
  /** If not, it is the application's agent, and a socket must not outlive its request. */
  readonly isOwn: boolean;
  /** A request of the application's may be waiting for our socket to close. */
  readonly isContended: boolean;
  /** The socket may lead to a proxy that the environment names. */
  readonly hasEnvProxy: boolean;
}

export interface Agents {
  /** Asked for each request, since the application may change its agent at any time. */
  routeFor(module: HttpModule): Route;
  close(): void;
}

/** An agent that differs from Node's only in its options and in `createConnection`. Others cannot be copied. */
function isPlain(agent: FullAgent, module: HttpModule): boolean {
  const stock = module.Agent.prototype as FullAgent;
  return (
    agent instanceof module.Agent &&
    agent.addRequest === stock.addRequest &&
    agent.createSocket === stock.createSocket
  );
}

function hasSameEntries(one: object, other: object): boolean {
  const keys = Object.keys({ ...one, ...other }) as (keyof object)[];
  return keys.every((key) => Object.is(one[key], other[key]));
}

function copyOf(model: FullAgent, module: HttpModule, lookup: LookupFunction): Agent {
  const { createConnection: stock } = module.Agent.prototype as FullAgent;
  const copy = new module.Agent({
    ...model.options,
    keepAlive: true,
    timeout: IDLE_SOCKET_MS,
    scheduling: "lifo",
    maxSockets: Infinity,
    maxTotalSockets: undefined,
    maxFreeSockets: undefined,
  }) as FullAgent;
  copy.createConnection = (options, callback) => {
    const connector = model.createConnection === stock ? copy : model;
    // Node would apply `timeout` to a proxy's tunnel, and count time in which the process was blocked.
    const socket = model.createConnection.call(
      connector,
      { lookup, ...options, timeout: undefined },
      callback,
    );
    if (socket) options.onSocket?.(socket);
    return socket;
  };
  return copy;
}

export function createAgents(lookup: LookupFunction): Agents {
  const copies = new Map<HttpModule, { model: Agent; options: AgentOptions; agent: Agent }>();
  return {
    routeFor(module) {
      const model = module.globalAgent as FullAgent;
      if (!isPlain(model, module)) {
        const isContended = model.maxSockets < Infinity || model.maxTotalSockets < Infinity;
        return { agent: model, isOwn: false, isContended, hasEnvProxy: false };
      }
      let copy = copies.get(module);
      if (copy?.model !== model || !hasSameEntries(copy.options, model.options)) {
        // The sockets of an earlier copy close once they are idle.
        copy = { model, options: { ...model.options }, agent: copyOf(model, module, lookup) };
        copies.set(module, copy);
      }
      return { agent: copy.agent, isOwn: true, isContended: false, hasEnvProxy: !!model.options.proxyEnv };
    },
    close: () => copies.forEach(({ agent }) => agent.destroy()),
  };
}
