// Every page by its name in the address, in the order of the tabs.
import type { PageEntry } from "../page.js";
import { alerts } from "./alerts.js";
import { board } from "./board.js";
import { dictionary } from "./dictionary.js";
import { experiments } from "./experiments.js";
import { funnels } from "./funnels.js";
import { metric, metricDimensions } from "./metric.js";
import { overview } from "./overview.js";
import { releases } from "./releases.js";
import { retention } from "./retention.js";
import { site } from "./site.js";

export const PAGES = new Map<string, PageEntry>([
  ["site", site],
  ["overview", { title: "Overview", draw: overview, hasTimeCharts: true }],
  ["metrics", { title: "Metrics", draw: dictionary }],
  ["metric", { under: "metrics", draw: metric, hasTimeCharts: true, ownDimensions: metricDimensions }],
  ["funnels", { title: "Funnels", draw: funnels }],
  ["retention", { title: "Retention", draw: retention }],
  ["experiments", { title: "Experiments", draw: experiments, hasTimeCharts: true }],
  ["releases", { title: "Releases", draw: releases }],
  ["board", { title: "Boards", draw: board, isUnscoped: true }],
  ["alerts", { title: "Alerts", draw: alerts, isUnscoped: true }],
]);
