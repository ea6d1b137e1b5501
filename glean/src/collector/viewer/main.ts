// The viewer's page: listens to the collector's feed and keeps the list and the detail in step with it.
import type { DeclarationLists, Declarations } from "../declarations.js";
import type { PingRecord } from "../record.js";
import { detail } from "./detail.js";
import { byId, element } from "./dom.js";
import { Filters } from "./filters.js";
import { counted, formatNumber } from "./format.js";
import { PingList } from "./list.js";
import { PingLog } from "./ping-log.js";
import { prepareWelcome } from "./welcome.js";

const RENDER_DELAY_MS = 50;

let declarations: Declarations = { metrics: new Map(), pings: new Map() };
let selected: PingRecord | undefined;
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

function select(record?: PingRecord): void {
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
  Object.assign(byId("connection"), { className: state, textContent: text });
}

const feed = new EventSource("feed");
feed.addEventListener("declarations", ({ data }) => {
  const { metrics, pings }: DeclarationLists = JSON.parse(data);
  declarations = { metrics: new Map(metrics), pings: new Map(pings) };
  showConnection("live", "Live");
  renderSoon();
});
feed.addEventListener("ping", ({ data }) => {
  log.add(data);
  renderSoon();
});
feed.addEventListener("missed", ({ data }) => (missed += Number(data)));
feed.addEventListener("error", () =>
  showConnection(
    "lost",
    feed.readyState === EventSource.CLOSED ? "Disconnected: reload the page" : "Reconnecting",
  ),
);

follow.addEventListener("change", render);
// Someone who is working in the detail must not have it replaced under them.
byId("detail").addEventListener("focusin", () => (follow.checked = false));
prepareWelcome();
