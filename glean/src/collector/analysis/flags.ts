// The flags of `glean query`. Each row is also a parameter of the routes and a key of a card.

export interface Flag {
  /** What follows the flag, as the help names it. A switch has none. */
  takes?: string;
  repeats?: boolean;
  help: string;
  /** The only questions that it applies to. */
  isFor?: readonly string[];
  /** What the pages call the control that sets it. */
  control?: string;
}

const TABLE = {
  app: {
    takes: "id",
    repeats: true,
    help: "the application, if the store has several; repeat it to join them",
    control: "the Application menu",
  },
  from: { takes: "day", help: "the first day, as YYYY-MM-DD", control: "the first day" },
  to: { takes: "day", help: "the last day", control: "the last day" },
  last: { takes: "time", help: "a range that ends now, as in 7d or 6h", control: "the range" },
  "time-zone": {
    takes: "zone",
    help: "whose days and hours to use, as in Asia/Tokyo (default: UTC)",
    control: "the Time zone menu",
  },
  by: {
    takes: "dimensions",
    repeats: true,
    help: "split by these, as in day,version,browser,label,extra.KEY,metric.NAME",
    control: "“Split by”",
  },
  where: {
    takes: "condition",
    repeats: true,
    help: "count only what passes, as in os=Linux, os!=Linux or os~Win (repeatable)",
    control: "a filter",
  },
  ping: { takes: "name", help: "count from this ping", control: "a filter on the ping" },
  automation: {
    help: "include robots, and pings with the source tag automation",
    control: "“Include automation”",
  },
  unit: {
    takes: "name",
    help: "count accounts, or another unit that the definitions declare (default: client)",
    control: "the Count menu",
  },
  top: { takes: "rows", help: "keep only the rows with the greatest first measure", control: "a filter" },
  of: {
    takes: "extra",
    help: "measure a numeric extra of an event, as in extra.cents",
    control: "the Measure menu",
  },
  weight: {
    takes: "by",
    help: "client gives each client the same weight in a mean or percentile (default: sample)",
    control: "the Weigh menu",
  },
  compare: {
    takes: "branch",
    help: "with --by experiment.ID: how each branch differs from this one",
    control: "a comparison with a baseline",
  },
  steps: {
    takes: "events",
    help: "the events of a funnel, as in cart.viewed[extra.source=search],cart.paid",
    isFor: ["funnel"],
    control: "the list of steps",
  },
  within: {
    takes: "time",
    help: "how long a funnel may take, as in 30m (default: 1d)",
    isFor: ["funnel"],
    control: "the Within menu",
  },
  period: {
    takes: "period",
    help: "of retention: day or week (default: day)",
    isFor: ["retention"],
    control: "“Cohorts by”",
  },
  versions: {
    takes: "before,after",
    help: "the two that changes compares, as in 1.3,1.4 (default: the newest two with enough clients)",
    isFor: ["changes"],
    control: "the Before and After menus",
  },
  stack: {
    help: "add the latest stack and message of each row of exceptions",
    isFor: ["exceptions"],
  },
} as const satisfies Record<string, Flag>;

export type FlagName = keyof typeof TABLE;
export const FLAGS: Record<FlagName, Flag> = TABLE;
export const FLAG_NAMES = Object.keys(TABLE) as FlagName[];

type ValueOf<Row> = Row extends { repeats: true }
  ? string[]
  : Row extends { takes: string }
    ? string
    : boolean;

/** A question as it is typed. Its keys are spelled as the flags are. A single application needs no list. */
export type Wording = { what: string; app?: string | string[] } & {
  -readonly [Name in Exclude<FlagName, "app">]?: ValueOf<(typeof TABLE)[Name]>;
};

/** Notes on each flag that takes one value but was given several, of which the one at `keptAt` is used. */
export function notesOnRepeats(valuesOf: (flag: FlagName) => string[], keptAt: number): string[] {
  return FLAG_NAMES.filter((flag) => !FLAGS[flag].repeats && new Set(valuesOf(flag)).size > 1).map(
    (flag) => `--${flag} takes one value, so only ${JSON.stringify(valuesOf(flag).at(keptAt))} is used.`,
  );
}

/**
 * Words a note or a mistake for the pages, by naming controls in place of flags. A board has no controls, and there
 * a flag is a key of the card. Quoted text is left alone.
 */
export function forPages(text: string, isOnBoard = false): string {
  return text.replace(/"(?:[^"\\]|\\.)*"|--([a-z]+(?:-[a-z]+)*)/g, (found, name, at) => {
    const control =
      FLAG_NAMES.includes(name) && (isOnBoard ? `the card's key "${name}"` : FLAGS[name as FlagName].control);
    if (!control) return found;
    return /(^|\. )$/.test(text.slice(0, at)) ? control[0]!.toUpperCase() + control.slice(1) : control;
  });
}
