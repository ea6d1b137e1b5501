import { join } from "node:path";
import { analysisContract } from "../contracts/analysis.js";
import { storeInFiles } from "./fleet.js";

analysisContract((lines, folder) => {
  // DuckDB would take these characters for a pattern, a partition and the end of a string.
  const data = join(folder, "it's [a]*", "day=1");
  storeInFiles(data, lines);
  return ["--data", data];
});
