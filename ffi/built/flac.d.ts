// scripts/codecs.js writes flac.js. ../flac/module.ts says what it gives.
export default function load(): Promise<unknown>;
