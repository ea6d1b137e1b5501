import { report } from "../../core/api/toolkit.js";

/**
 * - `auto`: a session starts when the client becomes active, and ends after a long time of inactivity.
 * - `lifecycle`: a session is one active period.
 * - `manual`: the application calls `sessionStart` and `sessionEnd`.
 */
export type SessionMode = "auto" | "lifecycle" | "manual";

/** An option of the wrong kind is reported by name and left at its default. */
export interface SessionOptions {
  /** Default: `auto`. */
  sessionMode?: SessionMode | undefined;
  /** The share of sessions that record, from 0 to 1. Default: 1. Server Knobs can override it. */
  sessionSampleRate?: number | undefined;
  /** In `auto` mode, how long a session may be paused. Default: 30 minutes. 0 means without limit. */
  sessionInactivityTimeoutMs?: number | undefined;
}

export type SessionSettings = { [Name in keyof SessionOptions]-?: NonNullable<SessionOptions[Name]> };

const MODES = ["auto", "lifecycle", "manual"];
const DEFAULT_TIMEOUT_MS = 1_800_000;

const isAmount = (value: unknown): boolean => typeof value === "number" && value >= 0;

export function resolveOptions(given: SessionOptions | undefined): SessionSettings {
  function take<Name extends keyof SessionOptions>(
    name: Name,
    expected: string,
    isValid: (value: unknown) => boolean,
  ): SessionOptions[Name] | undefined {
    const value = given?.[name];
    if (value == null || isValid(value)) return value;
    report("invalid_config", "sessions", `${name} must be ${expected}.`);
    return undefined;
  }
  const isMode = (value: unknown): boolean => MODES.includes(value as string);
  return {
    sessionMode: take("sessionMode", "auto, lifecycle or manual", isMode) ?? "auto",
    sessionSampleRate: Math.min(take("sessionSampleRate", "a number from 0 to 1", isAmount) ?? 1, 1),
    sessionInactivityTimeoutMs:
      take("sessionInactivityTimeoutMs", "a number, 0 or more", isAmount) ?? DEFAULT_TIMEOUT_MS,
  };
}
