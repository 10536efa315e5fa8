// libmpg123 is under the LGPL, so this is a file of its own in dist/, and holds none of it. We need
// only the first class, but Bun's bundler breaks the package if the second is left out.
export { MPEGDecoder, MPEGDecoderWebWorker } from "mpg123-decoder";
