// The viewer's page: listens to the collector's feed and keeps the list and the detail in step with it.
import type { DeclarationLists, Declarations } from "../declarations.js";
import { detail } from "./detail.js";
import { byId, element } from "./dom.js";
import { Filters } from "./filters.js";
import { counted, formatNumber } from "./format.js";
import { PingList } from "./list.js";
import { mistakesBanner } from "./mistakes.js";
import { type Listed, PingLog } from "./ping-log.js";
import { LAST_DASHBOARD, stored } from "./tab-memory.js";
import { prepareWelcome } from "./welcome.js";

const RENDER_DELAY_MS = 50;

let declarations: Declarations = { metrics: new Map(), pings: new Map() };
let selected: Listed | undefined;
let missed = 0;
let renderTimer: number | undefined;

const follow = byId<HTMLInputElement>("follow");
const filters = new Filters(byId("filters"), render);
const log = new PingLog((record) => record === selected || filters.admits(record));
const list = new PingList(byId("list"), (record) => {
  follow.checked = false;
  select(record);
  render();
});

function select(record?: Listed): void {
  if (record && record === selected) return;
  selected = record;
  const content = record
    ? detail(record, declarations)
    : element("p.muted", "No ping matches these filters yet.");
  byId("detail").replaceChildren(content);
  byId("detail").scrollTop = 0;
}

function render(): void {
  clearTimeout(renderTimer);
  renderTimer = undefined;
  const all = log.newestFirst();
  const shown = all.filter((record) => filters.admits(record));
  if (follow.checked || !selected || !shown.includes(selected)) select(shown[0]);
  filters.offer(all);
  list.show(shown, selected);

  byId("welcome").hidden = all.length > 0;
  byId("pings").hidden = all.length === 0;
  const part = shown.length < all.length ? `${formatNumber(shown.length)} of ` : "";
  byId("count").textContent =
    `${part}${counted(all.length, "ping")}${missed ? `, ${formatNumber(missed)} skipped` : ""}`;
}

function renderSoon(): void {
  renderTimer ??= window.setTimeout(render, RENDER_DELAY_MS);
}

function showConnection(state: string, text: string): void {
  // Each change is read out by screen readers.
  if (byId("connection").textContent === text) return;
  Object.assign(byId("connection"), { className: state, textContent: text });
}

// The collector ends a brief stream at once, and the browser asks again for what has come since.
const feed = new EventSource("feed?brief");
let wasAnswered = false;
feed.addEventListener("open", () => {
  wasAnswered = true;
  showConnection("live", "Live");
});
feed.addEventListener("error", () => {
  if (feed.readyState === EventSource.CLOSED) showConnection("lost", "Disconnected: reload the page");
  else if (!wasAnswered) showConnection("lost", "Reconnecting");
  wasAnswered = false;
});
feed.addEventListener("declarations", ({ data }) => {
  const { metrics, pings, mistakes }: DeclarationLists = JSON.parse(data);
  declarations = { metrics: new Map(metrics), pings: new Map(pings) };
  byId("mistakes").replaceChildren(mistakesBanner(mistakes));
  renderSoon();
});
for (const event of ["ping", "unstored"]) {
  feed.addEventListener(event, ({ data }) => {
    log.add(data);
    renderSoon();
  });
}
feed.addEventListener("missed", ({ data }) => (missed += Number(data)));

byId("dashboards").addEventListener("submit", (event) => {
  event.preventDefault();
  location.assign(`dashboards${stored(LAST_DASHBOARD)}`);
});
follow.addEventListener("change", render);
// Someone who is working in the detail must not have it replaced under them.
byId("detail").addEventListener("focusin", () => (follow.checked = false));
prepareWelcome();
