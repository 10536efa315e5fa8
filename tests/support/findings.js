// Apart from the other helpers, which Node loads too, and Node cannot import the source.
import { check } from "../../mod.ts";

/** The findings of `check` that are errors. */
export const errorsIn = async (input) =>
  (await check(input)).findings.filter(({ severity }) => severity === "error");
