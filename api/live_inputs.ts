// How the command line ends a pipe or a live URL on a signal. None of it is in mod.ts.
export { LIVE_INPUTS, LiveInputs, type LiveOptions } from "../host/live_inputs.ts";
