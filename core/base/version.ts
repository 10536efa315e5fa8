/** A test holds package.json and deno.json to this. */
export const VERSION = "0.1.0";
