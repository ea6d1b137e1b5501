import { BrowserSendBeaconFallbackUploader as defaultUploader } from "glean-telemetry/web";

const MAX_ROWS = 50;

const list = document.querySelector("#pings");

function addRow(name, payload) {
  const row = document.querySelector("#ping").content.firstElementChild.cloneNode(true);
  const events = (payload.events ?? []).map((event) => `${event.category}.${event.name}`);
  const metrics = Object.values(payload.metrics ?? {}).flatMap(Object.keys);
  row.querySelector("b").textContent = name;
  row.querySelector("span").textContent = (events.length ? events : metrics).join(", ");
  row.querySelector("pre").textContent = JSON.stringify(payload, null, 2);
  list.prepend(row);
  list.children[MAX_ROWS]?.remove();
  return row;
}

/** Sends as usual, and lists each attempt with the server's answer. */
export const showingUploader = {
  async post(url, request) {
    const status = addRow(url.split("/").at(-3), JSON.parse(request.payload)).querySelector("output");
    status.value = "sending";
    const answer = await defaultUploader.post(url, request);
    status.value = answer.status ?? "no answer";
    status.className = answer.status === 200 ? "delivered" : "failed";
    return answer;
  },
};
