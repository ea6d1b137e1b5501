// The choice of one application or several. Changing it keeps every other choice that still applies.
import { splitSteps } from "../analysis/conditions.js";
import { isWithinPing } from "../analysis/dimensions.js";
import { element } from "../viewer/dom.js";
import { fetchMenu, type Row, RouteError } from "./api.js";
import { chip } from "./conditions.js";
import { type Choice, menu } from "./controls.js";
import { allChosen, type Change, chosen, dimensionOf, go } from "./place.js";

export function applicationControls(stored: string[]): HTMLElement[] {
  if (stored.length < 2) return [element("strong", stored[0])];
  const apps = allChosen("app");
  const [first, ...joined] = apps;
  const others = stored.filter((app) => !apps.includes(app));
  const choices: Choice[] = [["", "+ Application"], ...others];
  return [
    Object.assign(
      menu("app", stored, first, (app) => choose([...new Set([app, ...joined])])),
      { ariaLabel: "Application" },
    ),
    ...joined.map((app) => chip("app", `and ${app}`, () => choose(apps.filter((other) => other !== app)))),
    Object.assign(
      menu("join-app", choices, "", (app) => choose([...apps, app])),
      {
        ariaLabel: "Count another application too",
        className: "quiet",
        hidden: !others.length,
      },
    ),
  ];
}

let latestChoice: string[];

async function choose(app: string[]): Promise<void> {
  const startedAt = location.hash;
  latestChoice = app;
  // If the store cannot say what applies, the page will tell why.
  const change = await whatNoLongerApplies(app).catch(() => ({}));
  if (latestChoice === app) go(location.hash === startedAt ? { ...change, app } : { app });
}

async function whatNoLongerApplies(app: string[]): Promise<Change> {
  const rowsOf = (what: string, flags = {}): Promise<Row[]> =>
    fetchMenu({ what, app, ...flags }).catch((error) => {
      if (error instanceof RouteError && error.status === 400) return [];
      throw error;
    });
  const has = async (name: string): Promise<boolean> =>
    (await rowsOf("metrics")).some(({ metric, pings }) => metric === name && pings);
  const [name, steps, experiment, by, versions] = ["name", "steps", "experiment", "by", "versions"].map(
    chosen,
  );
  const change: Change = {};

  const isGone = name !== undefined && !(await has(name));
  if (isGone)
    Object.assign(
      change,
      { name: "" },
      chosen("page") === "metric" && { page: "metrics", by: "", ping: "", of: "" },
    );
  if (steps) change.steps = (await kept(splitSteps(steps), (step) => has(step.split("[")[0]!))).join(",");
  if (experiment && !(await rowsOf("experiments")).some((row) => row.experiment === experiment)) {
    Object.assign(change, { experiment: "", baseline: "" });
  }
  if (versions) {
    const known = (await rowsOf("clients", { by: ["version"] })).map(({ version }) => version);
    if (versions.split(",").some((version) => !known.includes(version))) change.versions = "";
  }
  if (by && !isGone) {
    const stays = async (one: string): Promise<boolean> =>
      !/^(experiment|metric)\./.test(one) ||
      (await rowsOf("clients", { by: [one] })).some((row) => row[one] !== null);
    change.by = (await kept(by.split(","), stays)).join(",");
  }
  change.where = await kept(allChosen("where"), async (filter) =>
    isWithinPing(dimensionOf(filter)) ? !isGone : (await rowsOf("clients", { where: [filter] })).length > 0,
  );
  return change;
}

async function kept(items: string[], stays: (item: string) => Promise<boolean>): Promise<string[]> {
  const verdicts = await Promise.all(items.map(stays));
  return items.filter((_, at) => verdicts[at]);
}
