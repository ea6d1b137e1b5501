import Glean from "glean-telemetry/web";
import * as club from "./generated/club.js";

const element = (selector) => document.querySelector(selector);
const agreement = element("#agree");
let member = "";

agreement.checked = localStorage.getItem("agrees") === "true";
Glean.initialize("tea-site", agreement.checked, {
  serverEndpoint: import.meta.env.COLLECTOR_URL,
  requireReadableAnswers: true,
});

agreement.addEventListener("change", () => {
  localStorage.setItem("agrees", agreement.checked);
  Glean.setCollectionEnabled(agreement.checked);
  showMember(member);
});

/** From here on, each ping names this account. An empty id names nobody. */
function showMember(id) {
  member = id;
  club.account.set(id);
  element("#member code").textContent = id;
  element("#member").hidden = !id;
  element("#guest").hidden = !!id;
}

/** The server is told of the user's choice, so that it respects it too. */
async function askServer(action, fields) {
  const query = new URLSearchParams({ ...fields, agrees: agreement.checked });
  return (await fetch(`/api/${action}?${query}`, { method: "POST" })).text();
}

element("#look").addEventListener("click", () => {
  element("#offer").hidden = false;
  club.looked.record();
});

element("#guest").addEventListener("submit", async (event) => {
  event.preventDefault();
  showMember(await askServer("sign-in", { name: event.target.elements.name.value }));
  // The server records the sign-up. This event's ping ties the browser's earlier visits to the account.
  club.signedIn.record();
});

element("#order").addEventListener("click", async () => {
  element("output").value = await askServer("order", { member });
});

element("#leave").addEventListener("click", () => showMember(""));
