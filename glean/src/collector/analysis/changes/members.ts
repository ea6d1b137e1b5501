// Who is one witness in a question about versions.
import { counted } from "../formats.js";
import type { Inquiry } from "../inquiry.js";
import { type Figure, survey } from "../left-out.js";
import { wordedFor } from "../unit-words.js";

/** Whoever is counted or, for a ping without a client id, its session. What a server has of its own is no member's. */
export const memberOf = ({ question }: Inquiry): string =>
  `coalesce(client, ${question.unit ? "CASE WHEN installation IS NULL THEN session END" : "session"})`;

/** The device that a running total is of. An account may have several, and share one. */
export const SENDER = "coalesce(installation, session, client)";

/** A text of ours about clients, in the words of the question's unit. */
export const aboutMembers = ({ question }: Inquiry, text: string): string => wordedFor(text, question.unit);

/** Writes the notes on who is counted, and on the pings that are left out. */
export async function noteMembers(inquiry: Inquiry): Promise<void> {
  const { question, dataset, notes } = inquiry;
  const figures: Figure[] = [
    ["count", `CASE WHEN ${memberOf(inquiry)} IS NULL THEN 1 END`],
    ["count", `CASE WHEN client IS NULL THEN ${memberOf(inquiry)} END`],
  ];
  const [nobodys, ofSessions] = await survey(
    inquiry,
    dataset.pings(inquiry.scope()),
    inquiry.isAskedPing,
    figures,
    false,
  );
  if (ofSessions)
    notes.push(aboutMembers(inquiry, "Where pings have no client id, each session counts as a client."));
  if (nobodys) {
    const pings = counted(nobodys, "ping");
    notes.push(
      question.unit
        ? `Left out: what belongs to no ${question.unit} in ${pings}, such as a server's own metrics.`
        : `Left out: ${pings} with neither a client id nor a session.`,
    );
  }
  if (new Set(question.apps).size > 1)
    notes.push(
      "The versions of these applications are taken as those of one. To keep them apart, choose one with --app.",
    );
}
