// The dashboards: draws the page that the address names, and again whenever that changes.
import { byId, type Child, element } from "../viewer/dom.js";
import { mistakesBanner } from "../viewer/mistakes.js";
import { LAST_DASHBOARD, store } from "../viewer/tab-memory.js";
import { fetchAbout, fetchProgress, fetchRevision } from "./api.js";
import { link } from "./controls.js";
import type { Page, Visit } from "./page.js";
import { PAGES } from "./pages/index.js";
import { poll } from "./poll.js";
import { addressOfTab, chosen, keepChoices, remember } from "./place.js";
import { createScopeBar } from "./scope-bar.js";
import { holdScroll } from "./scrolling.js";
import { emptyStore, failed, loading } from "./states.js";

const PROGRESS_INTERVAL_MS = 700;

/** The page that was there stays this long, so that a quick answer causes no flicker. */
const LOADING_DELAY_MS = 250;

const main = byId("page");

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
  const current = PAGES.get(page)?.under ?? page;
  const tabs = [...PAGES].flatMap(([name, { title }]) => {
    if (!title) return [];
    const tab = Object.assign(link(addressOfTab(name), title), {
      ariaCurrent: name === current ? "page" : null,
    });
    tab.setAttribute("name", `tab-${name}`);
    return tab;
  });
  byId("tabs").replaceChildren(...tabs, link(".", "Live pings"));
  // On a phone, the row of tabs is wider than the screen.
  const marked = tabs.find(({ ariaCurrent }) => ariaCurrent);
  if (marked) byId("tabs").scrollLeft = marked.offsetLeft + (marked.offsetWidth - innerWidth) / 2;
}

async function showPage(page: Page, visit: Visit): Promise<void> {
  main.ariaBusy = "true";
  const slow = setTimeout(() => visit.signal.aborted || main.replaceChildren(loading()), LOADING_DELAY_MS);
  const content = await (async () => page(visit))().catch((error) => [
    failed(error, () => showPage(page, visit)),
  ]);
  clearTimeout(slow);
  if (visit.signal.aborted) return;
  show(...content);
  document.title = [main.querySelector("h2")?.textContent, "Glean"].filter(Boolean).join(" · ");
}

async function choosePage(visit: Visit): Promise<string> {
  if (visit.about.isReader) return "board";
  const named = chosen("page");
  if (named && PAGES.has(named)) return named;
  for (const [name, { opensFirst }] of PAGES) {
    if (await opensFirst?.(visit).catch(() => false)) return name;
  }
  return "overview";
}

async function start(): Promise<void> {
  // Until there are pages to draw, choosing one looks again.
  const reload = (): void => location.reload();
  addEventListener("hashchange", reload);
  let about = await fetchAbout().catch((error) => {
    showTabs(chosen("page") ?? "");
    throw error;
  });
  const { isReader } = about;
  byId("sample").hidden = !about.isDemo;
  byId("mistakes").replaceChildren(mistakesBanner(about.mistakes));
  if (!isReader && !about.applications.length) {
    showTabs(chosen("page") ?? "");
    poll(async () => {
      const { applications, revision } = await fetchAbout();
      if (applications.length || revision !== about.revision) reload();
    });
    return show(emptyStore());
  }
  const [controls, showScope] = createScopeBar();
  byId("scope").replaceChildren(...controls);

  let leaving = new AbortController();
  let drawnRevision: number | undefined;
  async function draw(): Promise<void> {
    drawnRevision = about.revision;
    leaving.abort();
    leaving = new AbortController();
    const visit = { about, declared: new Map(about.metrics), signal: leaving.signal };
    const { applications } = about;
    main.ariaBusy = "true";
    if (!chosen("app") && applications.length > 1) remember({ app: applications[0]! });
    const page = await choosePage(visit);
    if (visit.signal.aborted) return;
    if (page !== chosen("page")) remember({ page });
    const entry = PAGES.get(page)!;
    const restoreFocus = noteFocus();
    if (!isReader) showTabs(page);
    byId("scope").hidden = !!entry.isUnscoped;
    if (!entry.isUnscoped) showScope(entry, visit);
    restoreFocus();
    await showPage(entry.draw, visit);
    restoreFocus();
  }
  /** The definition files may have changed meanwhile. If the collector is gone, the page says so. */
  async function followDefinitions(): Promise<void> {
    about = await fetchAbout().catch(() => about);
    byId("mistakes").replaceChildren(mistakesBanner(about.mistakes));
  }
  removeEventListener("hashchange", reload);
  addEventListener("hashchange", ({ oldURL }) => {
    keepChoices(oldURL);
    void draw().then(holdScroll(main, oldURL)).then(followDefinitions);
  });
  addEventListener("pagehide", () => store(LAST_DASHBOARD, location.hash));
  await draw();
  if (isReader) return;
  poll(async () => {
    if ((await fetchRevision()) === drawnRevision) return;
    await followDefinitions();
    await draw().then(holdScroll(main, location.href));
  });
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
