// For the CommonJS build. jsdom, in which Jest runs tests of pages, hides these globals of Node's.
const text = () => globalThis.process.getBuiltinModule("node:util");
const streams = () => globalThis.process.getBuiltinModule("node:stream/web");

export const TextDecoder = globalThis.TextDecoder ?? text().TextDecoder;
export const TextEncoder = globalThis.TextEncoder ?? text().TextEncoder;
export const ReadableStream = globalThis.ReadableStream ?? streams().ReadableStream;
export const WritableStream = globalThis.WritableStream ?? streams().WritableStream;
