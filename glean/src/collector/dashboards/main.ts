// The dashboards: draws the page that the address names, and again whenever that changes.
import { byId, type Child, element } from "../viewer/dom.js";
import { fetchAbout, fetchProgress } from "./api.js";
import { link } from "./controls.js";
import type { Page, Visit } from "./page.js";
import { dictionary } from "./pages/dictionary.js";
import { experiments } from "./pages/experiments.js";
import { funnels } from "./pages/funnels.js";
import { metric } from "./pages/metric.js";
import { overview } from "./pages/overview.js";
import { retention } from "./pages/retention.js";
import { addressOf, chosen, remember } from "./place.js";
import { createScopeBar } from "./scope-bar.js";
import { emptyStore, failed, loading } from "./states.js";

const PROGRESS_INTERVAL_MS = 700;

/** The page that was there stays this long, so that a quick answer causes no flicker. */
const LOADING_DELAY_MS = 250;

const TABS = {
  overview: "Overview",
  metrics: "Metrics",
  funnels: "Funnels",
  retention: "Retention",
  experiments: "Experiments",
};
const PAGES = new Map<string, Page>(
  Object.entries({ overview, metrics: dictionary, metric, funnels, retention, experiments }),
);

const main = byId("page");

const chosenPage = (): string => [...PAGES.keys()].find((name) => name === chosen("page")) ?? "overview";

function show(...content: Child[]): void {
  main.replaceChildren(element("div", ...content));
  main.ariaBusy = "false";
}

/** Controls are made anew with each drawing. Gives the function that finds the focused one's successor. */
function noteFocus(): () => void {
  const name = document.activeElement?.getAttribute("name");
  return () => {
    if (name && document.activeElement === document.body) document.getElementsByName(name)[0]?.focus();
  };
}

function showTabs(page: string): void {
  const current = page === "metric" ? "metrics" : page;
  const tabs = Object.entries(TABS).map(([name, title]) => {
    const tab = Object.assign(link(addressOf({ page: name }), title), {
      ariaCurrent: name === current ? "page" : null,
    });
    tab.setAttribute("name", `tab-${name}`);
    return tab;
  });
  byId("tabs").replaceChildren(...tabs, link(".", "Live pings"));
  document.title = `${page === "metric" ? chosen("name") : TABS[current as keyof typeof TABS]} · Glean`;
}

async function showPage(page: Page, visit: Visit): Promise<void> {
  main.ariaBusy = "true";
  const slow = setTimeout(() => visit.signal.aborted || main.replaceChildren(loading()), LOADING_DELAY_MS);
  const content = await (async () => page(visit))().catch((error) => [
    failed(error, () => showPage(page, visit)),
  ]);
  clearTimeout(slow);
  if (!visit.signal.aborted) show(...content);
}

async function start(): Promise<void> {
  showTabs(chosenPage());
  // Until there are pages to draw, choosing one looks again.
  const reload = (): void => location.reload();
  addEventListener("hashchange", reload);
  const { applications, metrics, isDemo } = await fetchAbout();
  byId("sample").hidden = !isDemo;
  if (!applications.length) return show(emptyStore());
  const declared = new Map(metrics);
  const [controls, showScope] = createScopeBar(applications);
  Object.assign(byId("scope"), { hidden: false }).replaceChildren(...controls);

  let leaving = new AbortController();
  async function draw(): Promise<void> {
    leaving.abort();
    leaving = new AbortController();
    if (!chosen("app") && applications.length > 1) remember({ app: applications[0]! });
    const page = chosenPage();
    const restoreFocus = noteFocus();
    showTabs(page);
    showScope(["overview", "metric", "experiments"].includes(page));
    restoreFocus();
    await showPage(PAGES.get(page)!, { declared, signal: leaving.signal });
    restoreFocus();
  }
  removeEventListener("hashchange", reload);
  addEventListener("hashchange", draw);
  await draw();
}

/** While an answer is awaited, says whether that is because the cache is being built. */
async function watchProgress(): Promise<void> {
  const progress = document.querySelector('[aria-busy="true"]') && (await fetchProgress().catch(() => null));
  byId("progress").hidden = !progress;
  if (progress) {
    const { done, total } = progress;
    byId("progress").textContent =
      `Reading the stored pings: day ${done + 1} of ${total}. This is done once; later answers are quick.`;
  }
  setTimeout(watchProgress, PROGRESS_INTERVAL_MS);
}

start().catch((error) => show(failed(error, () => location.reload())));
setTimeout(watchProgress, PROGRESS_INTERVAL_MS);
