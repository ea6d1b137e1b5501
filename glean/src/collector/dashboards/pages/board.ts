// A board: the cards of a team's own file. It shows what the file says, so no range or filter applies to it.
import { element } from "../../viewer/dom.js";
import { boardCardAddress, fetchBoard } from "../api.js";
import { grid } from "../card-view.js";
import { labeled, link, menu } from "../controls.js";
import { heading, type Page } from "../page.js";
import { addressOf, chosen } from "../place.js";
import { notice } from "../states.js";

export const board: Page = async (visit) => {
  const { boards = [], applications, isReader } = visit.about;
  const name = chosen("name") ?? boards[0]?.name;
  if (name === undefined) {
    const advice = isReader
      ? "This link opens the team's boards, and the collector has not been given any."
      : 'A board is a page of your own, kept in a file beside your metrics. Copy the YAML of any card into such a file, and pass the file to "glean serve".';
    return [heading("Boards", undefined), notice("No boards yet", advice)];
  }
  const { title, about, cards } = await fetchBoard(name, visit.signal);
  const others = boards.map((other) =>
    Object.assign(link(addressOf({ page: "board", name: other.name }), other.title), {
      ariaCurrent: other.name === name ? "page" : null,
    }),
  );
  // A reader is told of no applications, and so is offered none.
  const app = applications.length > 1 && cards.some((card) => !card.app?.length) ? chosen("app") : undefined;
  return [
    boards.length > 1 && Object.assign(element("nav.tabs.boards", ...others), { ariaLabel: "Boards" }),
    heading(
      title,
      about,
      app && element("div.controls", labeled("Application", menu("app", applications, app))),
    ),
    grid(cards, visit, { addressOf: (_, at) => boardCardAddress(name, at, app), isFixed: true }),
  ];
};
