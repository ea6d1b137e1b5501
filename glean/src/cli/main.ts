import { Command } from "commander";

void new Command("glean").description("Compile and check Glean definitions, and receive pings").parseAsync();
