// The jobs that make files. All take the changes to tags and chapters along, and all but a repair
// write the format that is chosen.
import type { Edited, Format, LinkEdit, Span, Summary, Target } from "../protocol.ts";
import { clearNotice, perform, type Task, tell } from "./activity.ts";
import { button, byId } from "./dom.ts";
import { download } from "./downloads.ts";
import { callOnce } from "./helper.ts";
import type { Copy } from "./importing.ts";
import { type NamedPart, offerParts, showParts } from "./part_list.ts";
import type { Pauses } from "./pauses.ts";
import type { Timeline } from "./timeline.ts";
import { lengthOf, size, stemOf } from "./words.ts";

const FORMATS: Record<Format, { name: string; extension: string }> = {
  ogg: { name: "Ogg Opus", extension: "opus" },
  webm: { name: "Opus in WebM", extension: "webm" },
  mp4: { name: "Opus in MP4", extension: "mp4" },
  caf: { name: "Opus in CAF", extension: "caf" },
  voice: { name: "a mono voice note", extension: "ogg" },
  wav: { name: "WAV", extension: "wav" },
  pcm: { name: "OggPCM", extension: "oga" },
};

/** Trimming that takes off less than this has found no silence. */
const LEAST_TRIM_SECONDS = 0.005;

/** The file that is shown. The library reads its `copy`, if it has one. */
export interface Shown {
  input: File;
  copy: Copy | undefined;
  summary: Summary;
}

/** What the jobs need of the rest of the page. */
export interface Surroundings {
  timeline: Timeline;
  pauses: Pauses;
  /** The changes to tags and chapters as they are now. */
  edits(): LinkEdit[];
  open(file: File): void;
}

export class Saving {
  readonly #page: Surroundings;
  readonly #format = byId<HTMLSelectElement>("format");
  readonly #bitrate = byId<HTMLSelectElement>("bitrate");
  #shown!: Shown;
  /** The changes that the last result has, as text to compare. */
  #savedEdits = "[]";

  constructor(page: Surroundings) {
    this.#page = page;
    this.#format.onchange = this.#bitrate.onchange = () => this.#explain();
    byId("save").onclick = () => this.#save("");
    byId("save-tags").onclick = () => this.#save("-tagged");
    byId("save-selection").onclick = () => this.#saveSelection();
    byId("trim").onclick = () => this.#trim();
    byId("split").onclick = () => this.#split();
    byId("repair").onclick = () => this.#repair();
  }

  get hasUnsavedEdits(): boolean {
    const edits = textOf(this.#page.edits());
    return edits !== "[]" && edits !== this.#savedEdits;
  }

  /** The format starts as the file's own, unless this is the `same` file as before. */
  show(shown: Shown, same: boolean): void {
    this.#shown = shown;
    if (!same) {
      const { copy, summary: { container } } = shown;
      const own = this.#isOpus ? container : "pcm";
      this.#format.value = copy ? copy.from?.name === "WAV" ? "wav" : "ogg" : own;
      this.#bitrate.value = "";
      this.#savedEdits = "[]";
      this.#showParts([]);
    }
    this.#explain();
  }

  /** Downloads a result, and says so. */
  offer(result: File, { warnings }: Task, lead = "Saved"): void {
    const actions = [
      button("Open it", () => this.#page.open(result)),
      button("Download again", () => download(result)),
    ];
    tell(`${lead} ${result.name} (${size(result.size)}).`, actions, warnings);
    download(result);
  }

  /** Repairs a file that cannot be opened as it is. */
  rescue(file: File): Promise<void> {
    return perform("Repairing", async (task) => {
      const blob = await callOnce("repair", { file, edits: [], format: "ogg" }, task);
      this.offer(new File([blob], `${stemOf(file.name)}-repaired.opus`), task);
    });
  }

  get #isOpus(): boolean {
    return this.#shown.summary.links.every(({ codec }) => codec === "opus");
  }

  get #takesBitrate(): boolean {
    return !["voice", "wav", "pcm"].includes(this.#format.value);
  }

  get #target(): Target {
    const bitrate = this.#takesBitrate && Number(this.#bitrate.value) || undefined;
    return { format: this.#format.value as Format, bitrate };
  }

  /** Says beside each button what it will write. */
  #explain(): void {
    const { format, bitrate } = this.#target;
    this.#bitrate.hidden = !this.#takesBitrate;
    this.#bitrate.options[0].text = this.#isOpus ? "Same quality" : "Standard quality";
    const how = !this.#takesBitrate
      ? format === "voice" ? "for messengers" : "uncompressed"
      : this.#isOpus && !bitrate
      ? "with no loss of quality"
      : "compressed";
    for (const hint of document.querySelectorAll(".saves-as")) {
      hint.textContent = `Saves as ${FORMATS[format].name}, ${how}.`;
    }
    byId("goes-along").textContent = format === "wav"
      ? "Your changes to the common tags go along, but WAV holds no cover or chapters."
      : "Your changes to tags and chapters go along.";
  }

  /** Runs `work` on the file with its changes. It calls `onSaved` once a download holds those. */
  #run(
    label: string,
    work: (edited: Edited, task: Task, onSaved: () => void) => Promise<void>,
  ): Promise<void> {
    clearNotice();
    const { input, copy } = this.#shown;
    const edits = this.#page.edits();
    const text = textOf(edits);
    const onSaved = () => {
      if (input === this.#shown.input) this.#savedEdits = text;
    };
    return perform(label, (task) => work({ file: copy?.file ?? input, edits }, task, onSaved));
  }

  /** No result has the name of the file that it was made from. */
  #nameFor(suffix: string, format: Format, { name } = this.#shown.input): string {
    const named = (middle: string) => `${stemOf(name)}${middle}.${FORMATS[format].extension}`;
    const wanted = named(format === "voice" ? `${suffix}-voice` : suffix);
    return wanted === name ? named("-copy") : wanted;
  }

  #save(suffix: string, span?: Span): Promise<void> {
    const target = this.#target;
    const name = this.#nameFor(suffix, target.format);
    return this.#run("Saving", async (edited, task, onSaved) => {
      const blob = await callOnce("save", { ...edited, ...target, span }, task);
      this.offer(new File([blob], name), task);
      onSaved();
    });
  }

  #saveSelection(): void {
    const { timeline } = this.#page;
    if (!timeline.confirmFields()) return;
    if (timeline.selection) void this.#save("-selection", timeline.selection);
    else tell("Select the part to keep first: drag across the waveform, or type its times.");
  }

  #trim(): Promise<void> {
    const target = this.#target;
    const name = this.#nameFor("-trimmed", target.format);
    const { threshold } = this.#page.pauses;
    const shown = this.#shown;
    return this.#run("Trimming", async (edited, task, onSaved) => {
      const { file, duration } = await callOnce("trim", { ...edited, threshold }, task);
      // A closer look may have corrected the length since.
      const { summary } = shown.input === this.#shown.input ? this.#shown : shown;
      const seconds = summary.duration - duration;
      if (seconds < LEAST_TRIM_SECONDS) {
        return tell(
          "There is no silence at either end, so nothing was saved. For a noisy recording, choose a louder level of silence.",
        );
      }
      const blob = await callOnce("save", { file, edits: [], ...target }, task);
      this.offer(new File([blob], name), task, `Took off ${lengthOf(seconds)} of silence. Saved`);
      onSaved();
    });
  }

  #split(): void {
    const field = byId<HTMLInputElement>("max-size");
    if (!field.reportValidity()) return;
    const maxBytes = Math.min(Math.round(field.valueAsNumber * 1e6), Number.MAX_SAFE_INTEGER);
    const target = this.#target;
    const { input } = this.#shown;
    void this.#run("Splitting", async (edited, task, onSaved) => {
      const made = await callOnce("split", { ...edited, ...target, maxBytes }, task);
      const parts = made.map(({ file, start }, index) => {
        const number = `${index + 1}`.padStart(`${made.length}`.length, "0");
        const name = this.#nameFor(`-part-${number}`, target.format, input);
        return { file: new File([file], name), start };
      });
      if (input === this.#shown.input) this.#showParts(parts);
      offerParts(parts, task.warnings, onSaved);
    });
  }

  #showParts(parts: NamedPart[]): void {
    showParts(parts);
    this.#page.timeline.show({ parts: parts.map(({ start }) => start) });
  }

  #repair(): Promise<void> {
    const { container, links } = this.#shown.summary;
    // Only Ogg holds a chain.
    const own = links.length > 1 ? "ogg" : container;
    const format = this.#isOpus ? own : "pcm";
    const name = this.#nameFor("-repaired", format);
    return this.#run("Repairing", async (edited, task, onSaved) => {
      const blob = await callOnce("repair", { ...edited, format }, task);
      this.offer(new File([blob], name), task, "Saved a repaired copy as");
      onSaved();
    });
  }
}

/** A cover is told from another by its size, as its bytes would make a long text. */
function textOf(edits: LinkEdit[]): string {
  return JSON.stringify(edits.map((edit) => ({ ...edit, cover: edit.cover?.length })));
}
