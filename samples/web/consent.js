import permissions from "glean-telemetry/plugins/permissions";

const dialog = document.querySelector("#consent");
const form = dialog.querySelector("form");
const boxes = [...form.querySelectorAll("input")];

export const consent = permissions({
  categories: ["technical", "interaction"],
  delegate: {
    // Whatever is asked, the dialog shows every choice, and `setPermissions` answers them all at once.
    onContentPermissionRequest: showDialog,
    onSourcePermissionRequest: showDialog,
    // The user may have answered in another tab.
    onPermissionsChanged: () => dialog.close(),
  },
});

function showDialog() {
  if (dialog.open) return;
  const answers = consent.getPermissions();
  for (const box of boxes) box.checked = !!answers[box.name];
  updateSources();
  dialog.querySelector("#gpc").hidden = !navigator.globalPrivacyControl;
  dialog.show();
}

/** Page views and clicks are offered only along with their category. */
function updateSources() {
  const { sources, interaction } = form.elements;
  sources.disabled = !interaction.checked;
  if (sources.disabled) for (const box of sources.elements) box.checked = false;
}

form.addEventListener("change", updateSources);

form.addEventListener("submit", ({ submitter }) => {
  const isGranted = (box) => submitter.value === "all" || (submitter.value === "chosen" && box.checked);
  consent.setPermissions(Object.fromEntries(boxes.map((box) => [box.name, isGranted(box)])));
});

document.querySelector("#privacy").addEventListener("click", showDialog);
