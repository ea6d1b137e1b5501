import { join } from "node:path";
import { factsContract } from "../contracts/facts.js";
import { storeInFiles } from "./fleet.js";

factsContract((lines, folder) => {
  const data = join(folder, "data");
  storeInFiles(data, lines);
  return { data };
});
