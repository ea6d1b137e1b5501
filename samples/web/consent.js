import permissions from "glean-telemetry/plugins/permissions";

const dialog = document.querySelector("#consent");
const form = dialog.querySelector("form");
const boxes = [...form.querySelectorAll("input")];
const isTicked = (name) => form.elements[name].checked;

/** For each request that is open, what answers it from the form. */
let openRequests = [];

function ask(answer) {
  openRequests.push(answer);
  dialog.show();
}

export const consent = permissions({
  categories: ["technical", "interaction"],
  delegate: {
    onContentPermissionRequest({ type, globalPrivacyControl }, callback) {
      dialog.querySelector("#gpc").hidden = !globalPrivacyControl;
      ask(() => (isTicked(type) ? callback.grant() : callback.reject()));
    },
    onSourcePermissionRequest({ sources }, callback) {
      ask(() => callback.grant(sources.map(({ name }) => name).filter(isTicked)));
    },
    // The user may have answered in another tab.
    onPermissionsChanged() {
      openRequests = [];
      dialog.close();
    },
  },
});

/** The sources are offered only along with their category. */
function updateSources() {
  form.elements.sources.disabled = !isTicked("interaction");
}

form.addEventListener("change", updateSources);

form.addEventListener("submit", ({ submitter }) => {
  if (submitter.value !== "chosen") for (const box of boxes) box.checked = submitter.value === "all";
  if (!openRequests.length)
    consent.setPermissions(Object.fromEntries(boxes.map((box) => [box.name, box.checked])));
  // Granting a category brings the request for its sources, which this loop answers too.
  while (openRequests.length) openRequests.shift()();
});

document.querySelector("#privacy").addEventListener("click", () => {
  const answers = consent.getPermissions();
  for (const box of boxes) box.checked = !!answers[box.name];
  updateSources();
  dialog.show();
});
