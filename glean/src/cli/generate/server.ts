// A module for servers: it needs no SDK, stores nothing, and logs one whole ping for each call.
import { byId, locate, locateKey, type Metric, type Ping } from "../definitions/model.js";
import { type Diagnostic, errorAt } from "../diagnostics/diagnostic.js";
import { quote } from "../diagnostics/wording.js";
import { groupBy } from "../group-by.js";
import { findCollisions, type Named } from "./collisions.js";
import { extraType, uploaderCapabilities } from "./declarations.js";
import type { Generator } from "./generator.js";
import { pascalCase } from "./names.js";
import type { Language } from "./sdk-settings.js";
import { serverRuntime } from "./server-runtime.js";
import { wantsCommonJs } from "./settings.js";
import { docComment, HEADER, literal, propertyName } from "./syntax.js";

const CONTEXT_PARAMETERS = ["user_agent", "ip_address"];

interface Logger {
  ping: string;
  factory: string;
  infoSections: boolean;
  strings: Metric[];
  events: Metric[];
}

interface Parameter extends Named {
  description: string;
  /** What follows the name in a type. */
  annotation: string;
}

const parameterOf = ({ id }: Metric): string => id.replaceAll(".", "_");
const methodOf = (event?: Metric): string => `record${event ? pascalCase(event.id) : ""}`;
const callsOf = ({ events }: Logger): (Metric | undefined)[] => (events.length ? events : [undefined]);

function parameters({ strings }: Logger, event?: Metric): Parameter[] {
  return [
    ...strings.map((metric) => ({
      written: metric.id,
      generated: parameterOf(metric),
      locate: () => locate(metric),
      description: metric.description,
      annotation: ": string",
    })),
    ...Object.entries(event?.extra_keys ?? {}).map(([key, { description, type }]) => ({
      written: key,
      generated: key,
      locate: () => locateKey(event!, "extra_keys", key),
      description,
      annotation: `?: ${extraType(type)} | undefined`,
    })),
  ];
}

function method(logger: Logger, event: Metric | undefined, typed: boolean): string {
  const members = parameters(logger, event).map(
    ({ generated, description, annotation }) =>
      `${docComment(description, "      ")}      ${propertyName(generated)}${annotation};\n`,
  );
  const layout = {
    ping: logger.ping,
    disabled: event?.disabled || undefined,
    infoSections: logger.infoSections,
    strings: logger.strings
      .filter(({ disabled }) => !disabled)
      .map((metric) => [metric.id, parameterOf(metric)]),
    event: event && {
      category: event.category,
      name: event.name,
      extras: Object.keys(event.extra_keys!).map((key) => [key, key]),
    },
  };
  const body = `log(options, ${literal(layout)}, values);`;
  const signature = typed ? `(values: RequestContext & {\n${members.join("")}    }): void` : "(values)";
  const comment = docComment(event?.description ?? "Logs one ping with these values.", "    ");
  return `${comment}    ${methodOf(event)}${signature} {\n      ${body}\n    },\n`;
}

function factory(logger: Logger, typed: boolean, keyword: string): string {
  const methods = callsOf(logger).map((event) => method(logger, event, typed));
  const head = `${keyword} ${logger.factory}(options${typed ? ": ServerLoggerOptions" : ""})`;
  return `${docComment(`Makes a logger for the \`${logger.ping}\` ping.`)}${head} {\n  return {\n${methods.join("")}  };\n}\n`;
}

function checkNames(loggers: Logger[]): Diagnostic[] {
  const factories = loggers.map(({ ping, factory, strings, events }) => ({
    written: ping,
    generated: factory,
    locate: () => locate((strings[0] ?? events[0])!, "send_in_pings"),
  }));
  const inLoggers = loggers.flatMap((logger) => {
    const methods = logger.events.map((event) => ({
      written: event.id,
      generated: methodOf(event),
      locate: () => locate(event),
    }));
    const inCalls = callsOf(logger).flatMap((event) => {
      const names = parameters(logger, event);
      const taken = names
        .filter(({ generated }) => CONTEXT_PARAMETERS.includes(generated))
        .map((name) =>
          errorAt(
            name.locate(),
            `${quote(name.written)} would be the parameter "${name.generated}", which every call has already`,
            "rename it",
          ),
        );
      return [...taken, ...findCollisions("parameter", names)];
    });
    return [...findCollisions("method", methods), ...inCalls];
  });
  return [...findCollisions("function", factories), ...inLoggers];
}

function leftOut(item: Metric | Ping, message: string): Diagnostic {
  return { severity: "warning", location: locate(item), subject: item.id, message };
}

export function serverGenerator(language: Language): Generator {
  const typed = language === "typescript";
  return ({ metrics, pings }, settings) => {
    // TypeScript's own settings decide which kind of module it becomes.
    const isCommonJs = wantsCommonJs(settings) && !typed;
    const all = [...metrics.values()].sort(byId);
    const isSupported = ({ type }: Metric): boolean => type === "string" || type === "event";
    const protectedPings = [...pings.values()].filter((ping) => uploaderCapabilities(ping).length);
    const loggers = [...groupBy(all.filter(isSupported), (metric) => metric.send_in_pings)]
      .filter(([ping]) => !protectedPings.some(({ id }) => id === ping))
      .map(([ping, members]): Logger => {
        const events = members.filter(({ type }) => type === "event");
        return {
          ping,
          factory: `create${pascalCase(ping.replace(/[^\w-]/g, "_"))}${events.length ? "ServerEventLogger" : "Event"}`,
          infoSections: pings.get(ping)?.include_info_sections ?? true,
          strings: members.filter(({ type }) => type === "string"),
          events,
        };
      });

    const code = [
      HEADER,
      loggers.length ? serverRuntime(typed) : isCommonJs ? "" : "export {};\n",
      ...loggers.map((logger) => factory(logger, typed, isCommonJs ? "function" : "export function")),
      ...(isCommonJs
        ? [`module.exports = { ${loggers.map((logger) => logger.factory).join(", ")} };\n`]
        : []),
    ];
    const diagnostics = [
      ...all
        .filter((metric) => !isSupported(metric))
        .map((metric) => leftOut(metric, "left out: server logging has only strings and events")),
      ...protectedPings.map((ping) =>
        leftOut(ping, "left out: a log line cannot offer its uploader capabilities"),
      ),
      ...checkNames(loggers),
    ];
    return { files: new Map([[`server_events.${typed ? "ts" : "js"}`, code.join("\n")]]), diagnostics };
  };
}
