// The cache holds only what is loaded after it is turned on, so the command itself is in another file.
import module from "node:module";

// Node has it from 22.8 on.
(module as { enableCompileCache?: () => unknown }).enableCompileCache?.();

void import("./main.js");
