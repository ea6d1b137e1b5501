import { element } from "../../viewer/dom.js";
import { card, type Card } from "../card.js";
import { ranking, tiles } from "../charts/lists.js";
import { overTime } from "../charts/over-time.js";
import { metricLink } from "../controls.js";
import { grid, heading, type Page } from "../page.js";
import { timeStep } from "../place.js";

const NO_PINGS = "Deletion requests and pings tagged as automation are not counted. Send another ping.";

export const overview: Page = ({ signal }) => {
  const step = timeStep();
  const cards: Card[] = [
    {
      title: "In this range",
      question: { what: "clients" },
      draw: (report) =>
        tiles(report, { clients: "Active clients", new_clients: "New clients", pings: "Pings" }),
      isWide: true,
    },
    {
      title: "Clients",
      about: `Those that sent a ping each ${step}, and those for whom it was the first.`,
      question: { what: "clients", by: [step] },
      draw: (report, width) =>
        overTime(report, width, { measures: ["clients", "new_clients"], shape: "lines", isCount: true }),
    },
    {
      title: "Versions",
      about: "Active clients, by the version that they ran.",
      question: { what: "clients", by: [step, "version"] },
      draw: (report, width) =>
        overTime(report, width, { measures: ["clients"], split: "version", shape: "bars" }),
    },
    {
      title: "Pings",
      about: "Each counted once, on the UTC day of its arrival.",
      question: { what: "clients", by: [step, "ping"] },
      draw: (report, width) => overTime(report, width, { measures: ["pings"], split: "ping", shape: "bars" }),
    },
    {
      title: "Recording errors",
      about: "Calls that the SDK had to refuse or cut short.",
      question: { what: "errors" },
      draw: (report) =>
        ranking(report, "total", ({ metric, error }) => [
          metricLink(String(metric)),
          element("span.muted", ` ${error}`),
        ]),
      allClear: "No client has reported one in this range.",
      hidesNotes: false,
    },
  ];
  return [
    heading("Overview", undefined),
    grid(...cards.map((plan, at) => card({ advice: NO_PINGS, hidesNotes: at > 0, ...plan }, signal))),
  ];
};
