import type { Card } from "../../card.js";
import { cardGrid } from "../card-view.js";
import { heading, type Page } from "../page.js";
import { timeStep } from "../place.js";

const NO_PINGS =
  "Deletion requests, robots and pings tagged as automation are not counted. Send another ping.";

export const overview: Page = (visit) => {
  const step = timeStep();
  const ofClients = { what: "clients", empty: NO_PINGS };
  const cards: Card[] = [
    { title: "In this range", ...ofClients, wide: true },
    {
      title: "Clients",
      about: `Those that sent a ping each ${step}, and those for whom it was the first.`,
      ...ofClients,
      by: [step],
      measures: ["clients", "new_clients"],
    },
    {
      title: "Versions",
      about: `Active clients. A client that updates counts under both versions that ${step}.`,
      ...ofClients,
      by: [step, "version"],
    },
    {
      title: "Pings",
      about: "Each is counted once, at the time of its arrival.",
      ...ofClients,
      by: [step, "ping"],
      measures: ["pings"],
    },
    {
      title: "Recording errors",
      about: "Calls that the SDK had to refuse or cut short.",
      what: "errors",
      empty: "No client has reported a recording error in this range.",
    },
  ];
  return [heading("Overview", undefined), cardGrid(cards, visit)];
};
