// Who is one witness in a question about versions.
import type { Inquiry } from "../inquiry.js";
import { wordedFor } from "../unit-words.js";

/** Whoever is counted or, for a ping without a client id, its session. What a server has of its own is no member's. */
export const memberOf = ({ question }: Inquiry): string =>
  `coalesce(client, ${question.unit ? "CASE WHEN installation IS NULL THEN session END" : "session"})`;

/** The device that a running total is of. An account may have several, and share one. */
export const SENDER = "coalesce(installation, session, client)";

/** A text of ours about clients, in the words of the question's unit. */
export const aboutMembers = ({ question }: Inquiry, text: string): string => wordedFor(text, question.unit);
