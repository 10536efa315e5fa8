// whole.ts FILE: all of a file into one array.
import process from "node:process";
import { decode } from "../../mod.ts";

await decode(process.argv[2]).catch((error: Error) => console.log(error.message));
