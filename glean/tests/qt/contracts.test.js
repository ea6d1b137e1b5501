import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { beforeAll, expect, test } from "vitest";
import { bundleForQml } from "../../../bin/build/qml.js";
import { STORAGE_CONTRACT } from "../contracts/storage.js";
import { testUploaderContract } from "../contracts/uploader.js";
import { startPingServer } from "../support/ping-server.js";
import { scratchFolder } from "../support/scratch.js";
import { describeInQml, startScript } from "./qml.js";

let bundle;

beforeAll(async () => {
  bundle = await bundleForQml(fileURLToPath(new URL("fixtures/contracts.js", import.meta.url)));
});

async function call(name, ...parameters) {
  const home = scratchFolder();
  writeFileSync(join(home, "contracts.js"), bundle);
  const code = `Contracts.${name}.apply(null, ${JSON.stringify(parameters)});`;
  const lines = await startScript(home, code, 'import "contracts.js" as Contracts').ended;
  expect(lines).toHaveLength(1);
  return JSON.parse(lines[0]);
}

describeInQml("Qt's LocalStorage", () => {
  test.each(Object.keys(STORAGE_CONTRACT))("%s", async (title) => {
    expect(await call("checkStorage", title)).toBe("holds");
  });
});

describeInQml("Qt's uploader", () =>
  testUploaderContract((...request) => call("post", ...request), { needsAnswerBody: true }),
);

describeInQml("an answer whose status Qt resets", () => {
  test("is still passed on", async () => {
    const server = await startPingServer({
      respond: (_, response) => void response.writeHead(410).end("Gone"),
      validate: false,
    });
    expect(await call("post", `${server.url}/submit/app/usage/1/id`, "{}", {})).toMatchObject({
      status: 410,
    });
  });
});
