// The pings that have been constructed, and those that are built in.
import { context } from "./context.js";
import type { PingOptions } from "./ping-options.js";

export const EVENTS_PING_NAME = "events";
const DELETION_REQUEST_PING_NAME = "deletion-request";

export const EVENTS_PING: PingOptions = {
  name: EVENTS_PING_NAME,
  includeClientId: true,
  reasonCodes: ["startup", "inactive", "max_capacity"],
};

export const DELETION_REQUEST_PING: PingOptions = {
  name: DELETION_REQUEST_PING_NAME,
  includeClientId: true,
  sendIfEmpty: true,
};

export const isDeletionRequest = (ping: { name: string }): boolean =>
  ping.name === DELETION_REQUEST_PING_NAME;

export const knownPings = (): ReadonlyMap<string, PingOptions> => context.pings;

export const ignoresOptOut = (name: string): boolean =>
  context.pings.get(name)?.followsCollectionEnabled === false;

/** A ping that outlives opt-outs never carries an id: it would link the old one to the next. */
export const carriesId = (ping = EVENTS_PING): boolean =>
  ping.includeClientId && ping.followsCollectionEnabled !== false;
