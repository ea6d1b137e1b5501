import { rmSync } from "node:fs";
import { expect, test } from "vitest";
import { eventually, startCollector, validPing } from "../collector/collector.js";
import { createProject, metricsFile } from "./project.js";

test("the collector follows its definition files, and keeps the last good ones through a mistake", async () => {
  const project = createProject({ "metrics.yaml": metricsFile({ opens: "type: counter" }) });
  const collector = await startCollector({ args: project.files, env: { GLEAN_VIEWER_TOKEN: "secret" } });
  const get = (path) => fetch(collector.url + path, { headers: { Authorization: "Bearer secret" } });
  const about = async () => (await get("/api/about")).json();
  async function warningsForSaves() {
    const { id } = await collector.send(validPing({ metrics: { counter: { "app.saves": 1 } } }));
    return collector.stored().find(({ document_id }) => document_id === id).warnings;
  }
  expect(await warningsForSaves()).toHaveLength(1);
  expect((await get("/api/query?what=app.closes")).status).toBe(400);

  const grown = { opens: "type: counter", saves: "type: counter", closes: "type: counter" };
  project.write("metrics.yaml", metricsFile(grown));
  await collector.says(/The definitions were read again/);
  expect(await warningsForSaves()).toBeUndefined();
  expect((await get("/api/query?what=app.closes")).status).toBe(200);

  project.write("metrics.yaml", metricsFile({ opens: "type: countr" }));
  await collector.says(/metrics\.yaml:3:18.*countr/);
  expect(await warningsForSaves()).toBeUndefined();
  expect(await about()).toMatchObject({
    metrics: { length: 3 },
    mistakes: [
      { file: project.files[0], line: 3, column: 18, message: expect.stringContaining('"counter"') },
    ],
  });

  rmSync(project.files[0]);
  await collector.says(/metrics\.yaml does not exist/);
  expect(await warningsForSaves()).toBeUndefined();

  project.write("metrics.yaml", metricsFile({ opens: "type: counter" }));
  await eventually(async () => expect(await about()).toMatchObject({ metrics: { length: 1 }, mistakes: [] }));
  expect(await collector.stop()).toBe(0);
});
