// A link shortener. `POST /?url=…` makes a short link, and `GET /<code>` follows it.
import { createServer } from "node:http";
import * as links from "./generated/links.js";
import * as service from "./generated/service.js";

const MAX_LINKS = 10_000;

/** `onCreated` is given the target of each new link. */
export function createShortener(onCreated = () => {}) {
  const targets = [];

  function shorten(url, response) {
    if (!/^https?:/.test(url) || !URL.canParse(url) || targets.length >= MAX_LINKS) {
      response.writeHead(400).end("Give an http: or https: URL.\n");
      return "bad_request";
    }
    const code = targets.push({ url: new URL(url), visits: 0 }) - 1;
    links.created.add();
    onCreated(url);
    response.writeHead(201).end(`/${code}\n`);
    return "created";
  }

  function follow(code, response) {
    const target = /^\d+$/.test(code) && targets[code];
    if (!target) {
      response.writeHead(404).end("No such link.\n");
      return "not_found";
    }
    links.followed.record({ scheme: target.url.protocol.slice(0, -1), visits: ++target.visits });
    response.writeHead(302, { Location: target.url.href }).end();
    return "redirected";
  }

  return createServer((request, response) => {
    const timer = service.responseTime.start();
    const [path, query] = request.url.split("?");
    const outcome =
      request.method === "POST"
        ? shorten(new URLSearchParams(query).get("url"), response)
        : follow(path.slice(1), response);
    service.responses[outcome].add();
    service.responseTime.stopAndAccumulate(timer);
  });
}
