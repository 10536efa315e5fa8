#!/usr/bin/env -S deno run -A
/**
 * The `oggkit` command. Run it with --help.
 *
 * @module
 */
import { main } from "./cli/main.ts";
import { exit } from "./cli/signals.ts";
import { commandWords } from "./cli/system.ts";

// Standard input may still be open, and would keep the process alive.
exit(await main(commandWords()));
