// The waveform with its playhead and selection, and the controls for them.
import type { Span } from "../protocol.ts";
import { tellOfFailure } from "./activity.ts";
import { byId } from "./dom.ts";
import { draw, type Scene } from "./drawing.ts";
import type { Helper } from "./helper.ts";
import { Player } from "./player.ts";
import { clock, secondsOf, TIME_EXAMPLE } from "./words.ts";

/** A pointer that has moved this far, in pixels, drags and does not click. */
export const DRAG_PIXELS = 5;
const NOTHING: Span = { start: 0, end: 0 };

export class Timeline {
  selection: Span | undefined;
  readonly #player = new Player(() => this.#showPosition());
  readonly #wave = byId("wave");
  readonly #fields = { start: byId<HTMLInputElement>("start"), end: byId<HTMLInputElement>("end") };
  #scene: Scene = {
    duration: 0,
    view: NOTHING,
    levels: undefined,
    marks: [],
    chapters: [],
    pauses: [],
    parts: [],
  };
  #reader: Helper | undefined;
  readonly #otherKeys: Record<string, () => void> = {};
  #onViewChange = () => {};

  constructor() {
    this.#followPointer();
    this.#wave.onkeydown = (event) => this.#press(event);
    byId("play").onclick = () => this.#toggle();
    byId("unselect").onclick = () => this.select(undefined);
    byId("zoom").onclick = () => this.#zoom();
    for (const field of Object.values(this.#fields)) field.onchange = () => this.#readFields();
    new ResizeObserver(() => this.show({})).observe(this.#wave);
    matchMedia("(prefers-color-scheme: dark)").onchange = () => this.show({});
  }

  get duration(): number {
    return this.#scene.duration;
  }

  get position(): number {
    return this.#player.position;
  }

  /** The part that is shown. */
  get view(): Span {
    return this.#scene.view;
  }

  onViewChange(listener: () => void): void {
    this.#onViewChange = listener;
  }

  /** Gives a further key something to do on the waveform. */
  addKey(key: string, action: () => void): void {
    this.#otherKeys[key] = action;
  }

  /** How far an arrow key moves, in seconds. */
  stepFor({ shiftKey }: KeyboardEvent): number {
    return (this.view.end - this.view.start) / (shiftKey ? 1000 : 100);
  }

  secondsIn(pixels: number): number {
    return pixels / this.#wave.getBoundingClientRect().width * (this.view.end - this.view.start);
  }

  percentOf(time: number): number {
    const { start, end } = this.view;
    return 100 * (time - start) / (end - start || 1);
  }

  /** Starts on a file, which `reader` has open. */
  reset(reader: Helper): void {
    this.#reader = reader;
    this.#player.stop(0);
    this.show({ duration: 0, levels: undefined, marks: [] });
    this.select(undefined);
  }

  show(changes: Partial<Scene>): void {
    const { duration = this.#scene.duration } = changes;
    const view = duration === this.#scene.duration ? this.#scene.view : { start: 0, end: duration };
    const before = this.view;
    this.#scene = { ...this.#scene, view, ...changes };
    if (this.view !== before) this.#onViewChange();
    draw(byId("canvas"), this.#scene);
    this.#wave.ariaValueMax = `${duration}`;
    this.#fields.end.placeholder = clock(duration, 3);
    this.#showPosition();
    this.#showSelection();
  }

  /** Goes on playing from `time`, if it was playing. */
  seek(time: number): void {
    const { duration, view } = this.#scene;
    const position = Math.max(0, Math.min(duration, time));
    if (position < view.start || position > view.end) this.#zoom();
    if (this.#player.playing) this.#play(position);
    else this.#player.stop(position);
  }

  pause(): void {
    this.#player.stop();
  }

  select(span: Span | undefined): void {
    this.selection = span && span.end > span.start ? span : undefined;
    for (const side of ["start", "end"] as const) {
      this.#fields[side].value = this.selection ? clock(this.selection[side], 3) : "";
      this.#fields[side].setCustomValidity("");
    }
    this.#showSelection();
  }

  get #zoomed(): boolean {
    const { view, duration } = this.#scene;
    return view.start > 0 || view.end < duration;
  }

  #zoom(): void {
    const whole = { start: 0, end: this.#scene.duration };
    this.show({ view: this.#zoomed ? whole : this.selection ?? whole });
  }

  #toggle(): void {
    if (this.#player.playing) return this.pause();
    const { start, end } = this.selection ?? { start: 0, end: this.#scene.duration };
    const { position } = this.#player;
    this.#play(position >= start && position < end - 0.001 ? position : start);
  }

  #play(from: number): void {
    const { selection } = this;
    const end = selection && from < selection.end ? selection.end : this.#scene.duration;
    this.#player.play(this.#reader!, from, end).catch((error) => {
      if (error.name !== "AbortError") tellOfFailure("Playing", error);
    });
  }

  #readFields(): void {
    const { duration } = this.#scene;
    const { start: first, end: second } = this.#fields;
    const start = first.value.trim() ? secondsOf(first.value) : 0;
    const end = second.value.trim() ? Math.min(duration, secondsOf(second.value)) : duration;
    first.setCustomValidity(
      isNaN(start) ? TIME_EXAMPLE : start >= end ? "This is past the end" : "",
    );
    second.setCustomValidity(isNaN(end) ? TIME_EXAMPLE : "");
    const valid = first.validity.valid && second.validity.valid;
    this.selection = valid && (first.value || second.value) ? { start, end } : undefined;
    this.#showSelection();
  }

  /** Whether the typed times make sense. If not, it says why. */
  confirmFields(): boolean {
    return Object.values(this.#fields).every((field) => field.reportValidity());
  }

  #press(event: KeyboardEvent): void {
    const { duration, view } = this.#scene;
    const { position } = this.#player;
    const step = this.stepFor(event);
    const { start = 0, end = duration } = this.selection ?? {};
    const actions: Record<string, (() => void) | undefined> = {
      ...this.#otherKeys,
      " ": () => this.#toggle(),
      ArrowLeft: () => this.seek(position - step),
      ArrowRight: () => this.seek(position + step),
      PageUp: () => this.seek(position + 10 * step),
      PageDown: () => this.seek(position - 10 * step),
      Home: () => this.seek(view.start),
      End: () => this.seek(view.end),
      i: () => this.select({ start: position, end: end > position ? end : duration }),
      o: () => this.select({ start: start < position ? start : 0, end: position }),
      z: () => this.#zoom(),
      Escape: () => this.select(undefined),
    };
    const action = actions[event.key] ?? actions[event.key.toLowerCase()];
    if (!action || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    action();
  }

  #followPointer(): void {
    const wave = this.#wave;
    const timeAt = (x: number) => {
      const { left, width } = wave.getBoundingClientRect();
      const { start, end } = this.#scene.view;
      const share = Math.max(0, Math.min(1, (x - left) / width));
      // The fields show milliseconds, and what they show is what is cut.
      return share === 1 ? end : Math.round((start + share * (end - start)) * 1000) / 1000;
    };
    let drag: { x: number; selecting: boolean } | undefined;
    wave.onpointerdown = ({ clientX, pointerId, button }) => {
      if (button !== 0) return;
      wave.setPointerCapture(pointerId);
      drag = { x: clientX, selecting: false };
    };
    wave.onpointermove = ({ clientX }) => {
      if (!drag || !(drag.selecting ||= Math.abs(clientX - drag.x) > DRAG_PIXELS)) return;
      const [start, end] = [drag.x, clientX].map(timeAt).sort((a, b) => a - b);
      this.select({ start, end });
    };
    wave.onpointerup = ({ clientX }) => {
      if (drag) {
        this.seek(drag.selecting && this.selection ? this.selection.start : timeAt(clientX));
      }
      drag = undefined;
    };
    wave.onpointercancel = () => drag = undefined;
  }

  #showPosition(): void {
    const { position, playing } = this.#player;
    byId("playhead").style.left = `${this.percentOf(position)}%`;
    byId("position").textContent = clock(position, 1);
    this.#wave.ariaValueNow = position.toFixed(3);
    this.#wave.ariaValueText = clock(position);
    byId("play").ariaLabel = playing ? "Pause" : "Play";
  }

  #showSelection(): void {
    const { start, end } = this.selection ?? NOTHING;
    const [left, right] = [start, end].map((time) => this.percentOf(time));
    Object.assign(byId("selection").style, { left: `${left}%`, width: `${right - left}%` });
    byId("selection").hidden = !this.selection;
    byId<HTMLButtonElement>("unselect").disabled = !this.selection;
    byId<HTMLButtonElement>("zoom").disabled = !this.selection && !this.#zoomed;
    byId("zoom").textContent = this.#zoomed ? "Show all" : "Zoom in";
  }
}
