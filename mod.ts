/**
 * Ogg Opus and OggPCM: decode, seek, encode, record, check, repair and edit, exact to the sample.
 *
 * @example
 * ```ts
 * import { decode } from "oggkit";
 *
 * const { pcm, sampleRate, channels } = await decode("examples/sample.opus", { rate: 16000 });
 * ```
 *
 * @module
 */
export * from "./core/mod.ts";

export type { WavFormat } from "./core/audio/sample_formats.ts";
export type { Container, TrackInfo } from "./core/containers/container.ts";
export type { BareOptions } from "./core/edit/bare_packets.ts";
export type { LinkGain } from "./core/edit/gain.ts";
export type { WavOptions } from "./core/formats/wav/writer.ts";
export type { OggFile } from "./core/decode/file.ts";
export type { PacketOptions } from "./core/decode/packets.ts";
export { type PcmOptions } from "./core/decode/pcm_options.ts";
export type { TrimOptions } from "./core/process/trim.ts";
export type { RangeOptions } from "./core/seek/range.ts";
export type { Pcm, SampleType, ShapeOptions } from "./core/decode/pcm_shape.ts";
export type { Reader } from "./core/decode/reader.ts";
export type { Packet } from "./core/demux/timed_packet.ts";
export type { ChapterList } from "./core/tags/chapters.ts";
export type { TagChanges } from "./core/tags/edit.ts";
export type { Progress, TaskOptions } from "./core/base/task.ts";
export type { AnyAudio } from "./host/open_audio.ts";
export type {
  Audio,
  AudioBufferLike,
  PlanarAudio,
  RawFormat,
  SampleArray,
} from "./core/formats/memory/arrays.ts";
export type { RawOptions } from "./core/formats/memory/raw.ts";
export type { OpusSettings } from "./core/encode/opus_settings.ts";
export type { EncodingSettings } from "./core/encode/encode_options.ts";

export { check, type CheckOptions } from "./api/read/check.ts";
export { repair, type RepairOptions } from "./api/edit/repair.ts";
export { remux, type RemuxOptions, type RemuxResult } from "./api/edit/remux.ts";
export { decode, type DecodeOptions, type DecodeResult } from "./api/read/decode.ts";
export { DecoderStream, type DecoderStreamOptions } from "./api/read/decoder_stream.ts";
export { EncoderStream, type EncoderStreamOptions } from "./api/write/encoder_stream.ts";
export { decodeToWav, type DecodeToWavOptions, type WavResult } from "./api/read/decode_to_wav.ts";
export { encode, type EncodeOptions } from "./api/write/encode.ts";
export { codecInfo } from "./api/read/codec_info.ts";
export type { CodecOptions } from "./host/engine.ts";
export { type HttpOptions } from "./host/http/client.ts";
export type { Input, InputOptions, SeveralInputsOptions } from "./host/input.ts";
export { open, type OpenOptions } from "./api/read/open.ts";
export type { NodeWritable } from "./host/streams/node_writable.ts";
export type { OutputOptions, Written } from "./host/output.ts";
export { scan, type ScanOptions, type ScanResult } from "./api/read/scan.ts";
export { type Waveform } from "./core/process/waveform.ts";
export { waveform, type WaveformOptions } from "./api/read/waveform.ts";
export { silences, type SilencesOptions } from "./api/read/silences.ts";
export type { PauseOptions, Silences } from "./core/process/silence.ts";
export { type VoiceApp, type VoiceWaveforms } from "./core/edit/voice_apps.ts";
export { type VoiceNote, voiceNote, type VoiceNoteOptions } from "./api/write/voice_note.ts";
export { cut, type CutOptions } from "./api/edit/cut.ts";
export { join, type JoinOptions, type JoinResult } from "./api/edit/join.ts";
export { mix, type MixInput, type MixOptions } from "./api/edit/mix.ts";
export { type Part, split, type SplitOptions } from "./api/edit/split.ts";
export { editTags, type EditTagsOptions } from "./api/edit/edit_tags.ts";
export { gain, type GainOptions, type GainResult } from "./api/edit/gain.ts";
export {
  createPacketEncoder,
  type PacketEncoder,
  type PacketEncoderOptions,
} from "./api/live/create_packet_encoder.ts";
export {
  createPacketDecoder,
  type PacketDecoder,
  type PacketDecoderOptions,
} from "./api/live/create_packet_decoder.ts";
export { type PlayOptions, playPackets } from "./api/live/play_packets.ts";
export { createEncoder, type Encoder, type EncoderOptions } from "./api/write/create_encoder.ts";
export {
  createRecorder,
  type Recorder,
  type RecorderOptions,
} from "./api/write/create_recorder.ts";
