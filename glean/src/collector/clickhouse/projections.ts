// What lets a question read little of the table `pings`, which is sorted by document id. ClickHouse keeps projections
// in step with their table through every insert, merge and deletion, so they need no care of their own.
import { DELETION_PINGS } from "../record.js";
import { literal } from "./connection.js";

/** The first release that has projections on a table that merges repeats. */
export const OLDEST_RELEASE_FOR_QUESTIONS = [24, 8] as const;

export function answersQuestions(release: string): boolean {
  const [year = 0, month = 0] = release.split(".").map(Number);
  return (year - OLDEST_RELEASE_FOR_QUESTIONS[0] || month - OLDEST_RELEASE_FOR_QUESTIONS[1]) >= 0;
}

/** A string, a number, or whatever stands between those. */
const JSON_TOKEN = String.raw`"(?:[^"\\]|\\.)*"|-?[0-9][-+.0-9eE]*|[^"0-9-]+`;

/** The payload with `null` for each number past 64 bits. ClickHouse reads nothing of JSON that has one. */
export const READABLE_PAYLOAD = `if(isValidJSON(payload), payload, arrayStringConcat(arrayMap(
  token -> if(match(token, '^-?[0-9]') AND NOT isValidJSON(token), 'null', token),
  extractAll(if(isValidJSON(payload), '', payload), ${literal(JSON_TOKEN)}))))`;

const SECTIONS = `JSONExtractKeysAndValuesRaw(${READABLE_PAYLOAD}, 'metrics')`;

/**
 * The column `holds`: each metric and event of a ping as `TYPE UNIT NAME`, where only a timespan has a unit.
 * ClickHouse copies what a lambda uses for each item, so the inner one uses nothing long.
 */
export const HOLDS = `arrayDistinct(arrayConcat(
  arrayFlatten(arrayMap(
    (kind, members) -> arrayMap(
      member -> concat(kind, ' ', if(kind = 'timespan', JSONExtractString(member.2, 'time_unit'), ''), ' ', member.1),
      members),
    arrayMap(section -> section.1, ${SECTIONS}),
    arrayMap(section -> JSONExtractKeysAndValuesRaw(section.2), ${SECTIONS}))),
  arrayMap(event_name -> concat('event  ', event_name), \`events.name\`)))`;

// A query is answered from a projection only if it is written with the same expressions.
export const ARRIVED = "toInt64(received_at) * 1000 + received_ms";
export const IS_AUTOMATION = "has(source_tags, 'automation')";
// Not `has`, which ClickHouse turns into `IN` in a query, but not in a projection.
export const IS_REQUEST = `indexOf([${DELETION_PINGS.map(literal)}], ping)`;
export const TIMES_HELD = "sumMap(holds, arrayWithConstant(length(holds), toUInt64(1)))";
export const FIRST_TURN = `min((${ARRIVED}, seq, ping, document_id))`;

export const PROJECTIONS = {
  by_time: `SELECT application_id, received_at, received_ms, document_id, client_id, ping, is_first, source_tags,
      browser, device, robot, seq, reason, session_id, app_display_version, app_channel, os, locale, holds, payload
    ORDER BY (application_id, received_at)`,
  contents: `SELECT application_id, ping, is_first, robot, ${IS_AUTOMATION},
      count(), min(received_at), max(received_at), ${TIMES_HELD}
    GROUP BY application_id, ping, is_first, robot, ${IS_AUTOMATION}`,
  first_pings: `SELECT application_id, client_id, robot, ${IS_AUTOMATION}, ${IS_REQUEST}, ${FIRST_TURN}
    GROUP BY application_id, client_id, robot, ${IS_AUTOMATION}, ${IS_REQUEST}`,
};
