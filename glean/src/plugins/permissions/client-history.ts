// Whether the server can know this client. Only a client that was made under this plugin is sure not to be known.
import { type Notes, notesOf } from "../../core/seam/notes.js";
import type { PluginHost } from "../../core/seam/plugin.js";

/** Of the user lifetime, so they are shared by all writers and deleted with the client id. */
const notes = (host: PluginHost): Notes => notesOf(host, "#client", "user");

/** The epoch of the last upload. With the note that makes two records, so that one can be lost. */
const UPLOADED_KEY = "uploaded";

const hasUploadMark = (host: PluginHost): boolean =>
  host.store<[number]>(UPLOADED_KEY).get()?.[0] === host.epoch();

/** Returns whether `fact` was news. */
function note(host: PluginHost, fact: "is_new" | "has_uploaded"): boolean {
  const isNews = host.isCollecting() && !notes(host).own(fact);
  if (isNews) notes(host).set(fact, true);
  return isNews;
}

export const noteNewClient = (host: PluginHost): void => void note(host, "is_new");

/** Before the attempt: a ping whose answer is lost has still arrived. */
export function noteUpload(host: PluginHost): void {
  if (note(host, "has_uploaded")) host.store(UPLOADED_KEY).set([host.epoch()]);
}

export function mayBeKnownToServer(host: PluginHost): boolean {
  const { is_new, has_uploaded } = notes(host).all();
  return !is_new || !!has_uploaded || hasUploadMark(host);
}
