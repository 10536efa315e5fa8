// The page: it opens files, and runs the jobs that its buttons ask for.
import type { Format, Summary } from "../protocol.ts";
import { button, perform, type Task, tell, tellOfFailure } from "./activity.ts";
import { byId, download } from "./dom.ts";
import { callOnce, Helper } from "./helper.ts";
import { record } from "./microphone.ts";
import { contentsOf, markOf, showFacts, showList, showVerdict } from "./panels.ts";
import { type Observer, survey } from "./survey.ts";
import { TagEditor } from "./tag_editor.ts";
import { Timeline } from "./timeline.ts";
import { size, stemOf } from "./words.ts";

/** How the name of each format's file ends. */
const ENDINGS: Record<Format, string> = {
  wav: ".wav",
  opus: "-encoded.opus",
  voice: "-voice.ogg",
  ogg: ".opus",
  webm: ".webm",
  mp4: ".mp4",
  caf: ".caf",
};

const timeline = new Timeline();
const tagEditor = new TagEditor();
/** The file that is shown. `file` is what the library reads of it. */
let shown: { name: string; file: Blob; summary: Summary; reading: AbortController } | undefined;
let loading: AbortController | undefined;

function observerFor(input: File, reader: Helper, reading: AbortController): Observer {
  return {
    onSummary(summary, file) {
      const same = shown?.reading === reading;
      if (!same) {
        shown?.reading.abort();
        timeline.reset(reader);
        byId("wave").classList.add("empty");
        showVerdict(undefined);
        showList("faults", [], () => {});
        document.title = `${input.name} · oggkit`;
        byId("welcome").hidden = true;
        byId("file").hidden = false;
        byId("wave").focus({ preventScroll: true });
      }
      shown = { name: input.name, file, summary, reading };
      showFacts(input, summary, file !== input);
      tagEditor.show(summary.links, same);
      const contents = contentsOf(summary);
      byId("contents-card").hidden = contents.length === 0;
      showList("contents", contents, ({ span }) => {
        timeline.select(span);
        timeline.seek(span.start);
      });
      timeline.show({ duration: summary.duration, marks: contents });
    },
    onFindings(findings) {
      const faults = findings.map(markOf);
      showVerdict(findings);
      showList("faults", faults, ({ time }) => timeline.seek(time));
      timeline.show({ marks: [...contentsOf(shown!.summary), ...faults] });
    },
    onLevels(levels) {
      timeline.show({ levels });
      byId("wave").classList.remove("empty");
    },
  };
}

/** The file that is shown stays until the new one has opened. */
function load(input: File): Promise<void> {
  loading?.abort();
  byId("notice").replaceChildren();
  const reading = new AbortController();
  const isShown = () => shown?.reading === reading;
  const work = async (task: Task) => {
    task.signal.addEventListener("abort", () => isShown() || reading.abort());
    const reader = new Helper(reading.signal);
    try {
      await survey(input, reader, observerFor(input, reader, reading), task);
      if (task.warnings.length > 0) tell(`Read ${input.name}.`, [], task.warnings);
    } catch (error) {
      if (isShown()) throw error;
      reading.abort();
      if ((error as { code?: string }).code !== "no-headers") throw error;
      // Such a file cannot be opened, but its headers can often be built from its packets.
      const mend = button(
        "Try to repair it",
        () => repair(input, `${stemOf(input.name)}-repaired.opus`),
      );
      tell(`${input.name} has no headers.`, [mend], [(error as Error).message]);
    }
  };
  return perform(`Reading ${input.name}`, work, loading = new AbortController());
}

function offer(result: File, details: string[]): void {
  const actions = [
    button("Open it", () => load(result)),
    button("Download again", () => download(result)),
  ];
  tell(`Downloaded ${result.name} (${size(result.size)}).`, actions, details);
  download(result);
}

function make(label: string, name: string, work: (task: Task) => Promise<Blob>): Promise<void> {
  byId("notice").replaceChildren();
  return perform(label, async (task) => {
    const blob = await work(task);
    offer(new File([blob], name, { type: blob.type }), task.warnings);
  });
}

/** The name of a copy of the shown file, which is in Ogg. */
function copyName(suffix: string): string {
  const isOpus = shown!.summary.links.every(({ codec }) => codec === "opus");
  return `${stemOf(shown!.name)}-${suffix}.${isOpus ? "opus" : "oga"}`;
}

function repair(file: Blob, name: string): Promise<void> {
  return make("Repairing", name, (task) => callOnce("repair", { file }, task));
}

byId("repair").onclick = () => repair(shown!.file, copyName("repaired"));

byId("cut").onclick = () => {
  const span = timeline.selection;
  if (!timeline.confirmFields()) return;
  if (!span) return tell("Select a range first: drag across the waveform, or type its times.");
  return make(
    "Cutting",
    copyName("cut"),
    (task) => callOnce("cut", { file: shown!.file, span }, task),
  );
};

byId("save-tags").onclick = () => {
  const { file } = shown!;
  const work = async (task: Task) =>
    callOnce("retag", { file, edits: await tagEditor.edits() }, task);
  return make("Saving the tags", copyName("tagged"), work);
};

const [formats, bitrates] = [byId<HTMLSelectElement>("format"), byId<HTMLSelectElement>("bitrate")];
formats.onchange = () => bitrates.hidden = formats.value !== "opus";
byId("convert").onclick = () => {
  if (!timeline.confirmFields()) return;
  const [format, span] = [formats.value as Format, timeline.selection];
  const job = { file: shown!.file, format, span, bitrate: Number(bitrates.value) || undefined };
  const name = stemOf(shown!.name) + (span ? "-cut" : "") + ENDINGS[format];
  return make("Converting", name, (task) => callOnce("convert", job, task));
};

async function recordAndShow(): Promise<void> {
  timeline.pause();
  const file = await record();
  const name = `recording-${new Date().toLocaleString("sv").replace(/\D/g, "-")}`;
  let result: File | undefined;
  await perform("Saving the recording", async (task) => {
    const blob = await callOnce("convert", { file, format: "voice" }, task);
    result = new File([blob], `${name}.opus`, { type: blob.type });
    void load(result);
    offer(result, task.warnings);
  });
  // A recording cannot be made again, so it is kept as the browser made it.
  if (!result && file.size > 0) download(new File([file], `${name}.${file.type.split(/\W/)[1]}`));
}

const recordButtons = [...document.querySelectorAll<HTMLButtonElement>(".record")];
for (const each of recordButtons) {
  each.onclick = async () => {
    for (const other of recordButtons) other.disabled = true;
    onbeforeunload = (event) => event.preventDefault();
    await recordAndShow().catch((error) => tellOfFailure("Recording", error));
    onbeforeunload = null;
    for (const other of recordButtons) other.disabled = false;
  };
}

const picker = byId<HTMLInputElement>("picker");
for (const each of document.querySelectorAll<HTMLElement>(".open")) {
  each.onclick = () => picker.click();
}
picker.onchange = () => {
  if (picker.files![0]) void load(picker.files![0]);
  picker.value = "";
};

document.ondragover = (event) => {
  if (!event.dataTransfer?.types.includes("Files")) return;
  event.preventDefault();
  document.body.classList.add("dropping");
};
document.ondragleave = () => document.body.classList.remove("dropping");
document.ondrop = (event) => {
  document.body.classList.remove("dropping");
  const file = event.dataTransfer?.files[0];
  if (!file) return;
  event.preventDefault();
  void load(file);
};
