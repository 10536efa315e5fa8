// LAME is under the LGPL, so this is a file of its own in dist/, and holds none of it. Naming the
// one export lets a bundler drop the package's Vorbis encoder.
export { createMp3Encoder } from "wasm-media-encoders";
