// What the user has told the browser or the shell, for every application at once.

const scope = globalThis as {
  navigator?: { globalPrivacyControl?: unknown };
  process?: { env?: Record<string, string | undefined> };
};

export const sendsGlobalPrivacyControl = (): boolean => scope.navigator?.globalPrivacyControl === true;

/** The convention names only `1`, but whoever writes `yes` or `true` means the same. */
const setsDoNotTrack = (): boolean => !/^(0|false|)$/i.test(scope.process?.env?.DO_NOT_TRACK?.trim() ?? "");

export const signalsRefusal = (): boolean => sendsGlobalPrivacyControl() || setsDoNotTrack();
