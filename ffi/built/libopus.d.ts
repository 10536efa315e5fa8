// scripts/codecs.js writes libopus.js. ../embedded/module.ts says what it gives.
export default function instantiate(): Promise<unknown>;
