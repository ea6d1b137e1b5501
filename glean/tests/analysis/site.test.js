import { join } from "node:path";
import { siteContract } from "../contracts/site.js";
import { storeInFiles } from "./fleet.js";

siteContract((lines, folder) => {
  storeInFiles(join(folder, "data"), lines);
  return ["--data", join(folder, "data")];
});
