// The file of a frame, without what could tell who the user is.
import { nodeProcess } from "./uncaught.js";

/** The last is an iOS application's folder, whose name is another in each installation. */
const HOME_FOLDER =
  /^(?:[a-z]:|\/var|\/mnt\/[a-z])?\/(?:home|users)\/[^/]+|^\/root(?=\/|$)|^.*\/application\/[\da-f-]{36}/i;
const SCRIPT_NAME = /\.([cm]?[jt]sx?|vue|svelte|wasm)$/;

const withSlashes = (path: string): string => path.replace(/\\/g, "/").replace(/^\/(?=[a-z]:)/i, "");

function withoutHome(path: string): string {
  const { HOME, USERPROFILE = HOME } = nodeProcess()?.env ?? {};
  const home = withSlashes(USERPROFILE ?? "").replace(/\/$/, "");
  const isAtHome = home && `${path}/`.startsWith(`${home}/`);
  return isAtHome ? `~${path.slice(home.length)}` : path.replace(HOME_FOLDER, "~");
}

/** Relative to the working folder where it can be, as that often changes with each deployment. */
function shortenPath(path: string): string {
  const file = withoutHome(withSlashes(path));
  const folder = `${withoutHome(withSlashes(nodeProcess()?.cwd() ?? ""))}/`;
  return folder.length > 2 && file.startsWith(folder) ? file.slice(folder.length) : file;
}

/** An inline script has the URL of its page, which only the application's rule for URLs may record. */
const isPage = ({ pathname, href }: URL): boolean =>
  typeof document === "object" &&
  (pathname === location.pathname ||
    !(SCRIPT_NAME.test(pathname) || Array.from(document.scripts).some(({ src }) => src === href)));

function shorten(file: string): string {
  // These hold a script's text, or are new each time.
  const opaque = /^(data|blob):/.exec(file);
  if (opaque) return `(${opaque[1]})`;
  if (!/^[a-z-]+:\/\//.test(file)) return shortenPath(file.split("?")[0]!);
  const url = new URL(file);
  const { protocol, host, pathname } = url;
  if (protocol === "file:") return shortenPath(decodeURIComponent(pathname));
  const isOwn = typeof location === "object" && host === location.host;
  if (isOwn) return isPage(url) ? "(page)" : pathname;
  // Firefox and Safari give an extension another host in each profile.
  return `${protocol}//${protocol.includes("extension") ? "" : host}${pathname}`;
}

export function shortenFile(file: string): string {
  try {
    return shorten(file);
  } catch {
    return "(unknown)";
  }
}
