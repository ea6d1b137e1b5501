// Reduces the header `User-Agent` to three coarse facts. The header itself could tell people apart, and is not kept.
import Bowser from "bowser";
import { isbot } from "isbot";
import type { Envelope } from "./record.js";

export type AgentFacts = Pick<Envelope, "browser" | "device" | "robot">;

const MAX_REMEMBERED_AGENTS = 2000;

/** Real agents are shorter. The rest is not read, which bounds the time that the patterns take. */
const MAX_AGENT_CHARACTERS = 512;

/** Every browser's agent has this, and so has that of a crawler that runs pages. */
const OF_A_BROWSER = /\b(Mozilla|Opera)\/\d/;

/** These run someone's own program or desktop application, though `isbot` may list them. */
const OF_A_PROGRAM = /\b(Electron|jsdom|HappyDOM)\/|^Mozilla\/5\.0$/;

const BROWSERS = new Set(Object.values(Bowser.BROWSER_MAP));
const DEVICES = ["desktop", "mobile", "tablet"];

const remembered = new Map<string, AgentFacts>();

/** Gives no fact for an agent that is not a browser's, such as `node` or `curl/8`: a server's SDK is no robot. */
export function readUserAgent(header = ""): AgentFacts {
  const agent = header.slice(0, MAX_AGENT_CHARACTERS);
  let facts = remembered.get(agent);
  if (!facts) {
    facts = OF_A_BROWSER.test(agent) ? parse(agent) : {};
    if (remembered.size === MAX_REMEMBERED_AGENTS) remembered.delete(remembered.keys().next().value!);
    // Copied, because a slice would keep the whole header alive.
    remembered.set(Buffer.from(agent, "latin1").toString("latin1"), facts);
  }
  return facts;
}

function parse(agent: string): AgentFacts {
  const parser = Bowser.getParser(agent, true);
  const [browser, device] = [parser.getBrowserName(), parser.getPlatformType()];
  return {
    // For a browser that it does not know, Bowser gives a piece of the agent.
    browser: BROWSERS.has(browser) ? browser : undefined,
    device: DEVICES.includes(device) ? device : undefined,
    robot: (!OF_A_PROGRAM.test(agent) && isbot(agent)) || undefined,
  };
}
