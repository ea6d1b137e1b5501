// The part of a server module that is the same for all definitions.
import { version } from "../../../../package.json";

// Declared here, so that the module needs no type packages.
const TYPES = `declare const console: { log(line: string): void; error(...details: unknown[]): void };
declare const crypto: { randomUUID(): string };
declare const process: { pid: number } | undefined;

export interface ServerLoggerOptions {
  applicationId: string;
  appDisplayVersion: string;
  channel: string;
  /** \`app\` names the logger; by default it is the application id. Lines go to \`stream\`, or else to stdout. */
  logger_options?:
    | { app?: string | undefined; fmt?: "heka" | undefined; stream?: { write(line: string): unknown } | undefined }
    | undefined;
}

interface RequestContext {
  user_agent?: string | undefined;
  ip_address?: string | undefined;
}

/** For each name in the ping, the parameter that holds its value. */
type Sources = [name: string, parameter: string][];

interface Layout {
  ping: string;
  disabled?: boolean;
  infoSections: boolean;
  strings: Sources;
  event?: { category: string; name: string; extras: Sources };
}

`;

export function serverRuntime(typed: boolean): string {
  const type = (annotation: string): string => (typed ? annotation : "");
  return `${type(TYPES)}function pick(values${type(": object")}, parameters${type(": Sources")})${type(": Record<string, string>")} {
  const given = new Map${type("<string, unknown>")}(Object.entries(values));
  const picked = Object.create(null);
  for (const [name, parameter] of parameters) {
    const value = given.get(parameter);
    if (value !== undefined && value !== null) picked[name] = String(value);
  }
  return picked;
}

// Strict readers refuse a whole line for half an emoji.
function wellFormed(_key${type(": string")}, value${type(": unknown")})${type(": unknown")} {
  return typeof value === "string" ? value.replace(/\\p{Surrogate}/gu, "\\ufffd") : value;
}

function log(options${type(": ServerLoggerOptions")}, layout${type(": Layout")}, values${type(": RequestContext")} = {})${type(": void")} {
  if (layout.disabled) return;
  try {
    const now = new Date();
    const { event } = layout;
    const info = {
      ping_info: { seq: 0, start_time: now.toISOString(), end_time: now.toISOString() },
      // The pipeline requires these, though a server knows nothing of the client.
      client_info: {
        telemetry_sdk_build: ${JSON.stringify(version)},
        first_run_date: "Unknown",
        os: "Unknown",
        os_version: "Unknown",
        architecture: "Unknown",
        app_build: "Unknown",
        app_display_version: options.appDisplayVersion,
        app_channel: options.channel,
      },
    };
    const payload = {
      metrics: { string: pick(values, layout.strings) },
      events: event && [
        { category: event.category, name: event.name, extra: pick(values, event.extras), timestamp: now.getTime() },
      ],
      ...(layout.infoSections ? info : {}),
    };
    // The envelope is the MozLog format.
    const entry = {
      Timestamp: now.getTime() * 1e6,
      Logger: \`\${options.logger_options?.app ?? options.applicationId}-glean\`,
      Type: "glean-server-event",
      Severity: 6,
      Pid: typeof process === "undefined" ? 0 : process.pid,
      EnvVersion: "2.0",
      Fields: {
        document_namespace: options.applicationId,
        document_type: layout.ping,
        document_version: "1",
        document_id: crypto.randomUUID(),
        user_agent: values.user_agent,
        ip_address: values.ip_address,
        payload: JSON.stringify(payload, wellFormed),
      },
    };
    const line = JSON.stringify(entry, wellFormed);
    const stream = options.logger_options?.stream;
    if (stream) stream.write(\`\${line}\\n\`);
    else console.log(line);
  } catch (error) {
    console.error(\`Glean could not log a \${layout.ping} ping:\`, error);
  }
}
`;
}
