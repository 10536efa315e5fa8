// Family 3, straight from libopus's projection encoder and decoder (opus_projection.h).
import assert from "node:assert/strict";
import { BINDERS } from "../../runtime/binders.ts";
import { loadLibopus } from "../../ffi/libopus.ts";
import { runtimeName } from "../../runtime/globals.ts";
import { link, opusHead, serialize } from "./ogg.js";

const GET_DEMIXING_MATRIX = 6005;
const APPLICATION_AUDIO = 2049;

function call(name, ...args) {
  const parameters = args.map((arg) => typeof arg === "number" ? "i32" : "buffer");
  const result = BINDERS[runtimeName()](loadLibopus().path, `opus_projection_${name}`, {
    parameters,
    result: "i32",
  })(...args);
  assert.ok(result >= 0, `${name} gives ${result}`);
  return result;
}

export function projectionStream(pcm, channels) {
  const encoder = new Uint8Array(call("ambisonics_encoder_get_size", channels, 3));
  const counts = [new Int32Array(1), new Int32Array(1)];
  call("ambisonics_encoder_init", encoder, 48000, channels, 3, ...counts, APPLICATION_AUDIO);
  const [[streams], [coupled]] = counts;
  const matrix = new Uint8Array(2 * channels * (streams + coupled));
  call(
    "encoder_ctl",
    encoder,
    GET_DEMIXING_MATRIX,
    matrix,
    matrix.length,
    0,
    0,
    0,
    0,
    matrix,
    matrix.length,
  );
  const decoder = new Uint8Array(call("decoder_get_size", channels, streams, coupled));
  call("decoder_init", decoder, 48000, channels, streams, coupled, matrix, matrix.length);

  const decoded = new Float32Array(pcm.length);
  const packets = [];
  for (let at = 0; at < pcm.length; at += 960 * channels) {
    const room = new Uint8Array(8000);
    const packet = room.subarray(
      0,
      call("encode_float", encoder, pcm.subarray(at), 960, room, room.length),
    );
    call("decode_float", decoder, packet, packet.length, decoded.subarray(at), 960, 0);
    packets.push(packet);
  }
  const head = opusHead({ channels, family: 3, table: [streams, coupled, ...matrix] });
  return { file: serialize(link(packets, { head })), decoded: decoded.subarray(312 * channels) };
}
