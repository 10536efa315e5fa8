// The page: it opens files, and hands what is found in them to its parts.
import {
  clearNotice,
  keepFocusInView,
  perform,
  type Task,
  tell,
  tellOfFailure,
} from "./activity.ts";
import { ChapterFlags } from "./chapters/flags.ts";
import { ChapterList } from "./chapters/list.ts";
import { Chapters } from "./chapters/chapters.ts";
import { button, byId } from "./dom.ts";
import { download } from "./downloads.ts";
import type { Mark } from "./drawing.ts";
import { codeOf } from "./error_words.ts";
import { callOnce, Helper } from "./helper.ts";
import { record } from "./microphone.ts";
import { faultMark, showFacts, showFaults, trackMarks } from "./panels.ts";
import { Pauses } from "./pauses.ts";
import { Saving } from "./saving.ts";
import { type Observer, survey } from "./survey.ts";
import { TagEditor } from "./tag_editor.ts";
import { Timeline } from "./timeline.ts";

const timeline = new Timeline();
const tagEditor = new TagEditor();
const chapters = new Chapters();
const chapterList = new ChapterList(chapters, timeline);
const pauses = new Pauses(timeline);
const saving = new Saving({
  timeline,
  pauses,
  edits: () => [...tagEditor.edits(), ...chapters.edits()],
  open,
});
new ChapterFlags(chapters, timeline);
chapters.onChange(() => timeline.show({ chapters: chapters.all.map(({ start }) => start) }));
keepFocusInView();

/** Aborting this ends the worker that plays the file that is shown. */
let shown: AbortController | undefined;
let loading: AbortController | undefined;
let isRecording = false;

function observerFor(input: File, reader: Helper, reading: AbortController): Observer {
  let tracks: Mark[] = [];
  let isCopy = false;
  return {
    onSummary(summary, copy) {
      const same = shown === reading;
      isCopy = copy !== undefined;
      if (!same) {
        shown?.abort();
        timeline.reset(reader);
        pauses.show(undefined);
        byId("wave").classList.add("empty");
        showFaults(undefined, isCopy, () => {});
        document.title = `${input.name} · oggkit`;
        byId("welcome").hidden = true;
        byId("file").hidden = false;
        byId("view").scrollTo(0, 0);
        byId("wave").focus({ preventScroll: true });
      }
      shown = reading;
      showFacts(input, summary, copy);
      timeline.show({ duration: summary.duration, marks: tracks = trackMarks(summary) });
      tagEditor.show(summary.links, same);
      chapters.show(summary.links, same);
      chapterList.show(summary.links);
      saving.show({ input, copy, summary }, same);
    },
    onFindings(findings) {
      showFaults(findings, isCopy, (time) => timeline.seek(time));
      timeline.show({ marks: [...tracks, ...findings.map(faultMark)] });
    },
    onLevels(levels) {
      timeline.show({ levels });
      byId("wave").classList.remove("empty");
    },
    onMeasured: ({ peaks }) => pauses.show(peaks),
  };
}

/** The file that is shown stays until the new one has opened. */
function load(input: File): Promise<void> {
  loading?.abort();
  clearNotice();
  const reading = new AbortController();
  const label = `Opening ${input.name}`;
  const work = async (task: Task) => {
    task.signal.addEventListener("abort", () => shown === reading || reading.abort());
    const reader = new Helper(reading.signal);
    try {
      await survey(input, reader, observerFor(input, reader, reading), task);
    } catch (error) {
      if (shown === reading) throw error;
      reading.abort();
      if (codeOf(error) !== "no-headers") throw error;
      // Such a file cannot be opened, but its headers can often be built from its packets.
      tellOfFailure(label, error, [button("Try to repair it", () => saving.rescue(input))]);
    }
  };
  return perform(label, work, loading = new AbortController());
}

function open(input: File): void {
  if (!saving.hasUnsavedEdits) return void load(input);
  tell("Your changes to tags and chapters are not in any saved file yet.", [
    button(`Drop them and open the new file`, () => load(input)),
  ]);
}

async function recordAndShow(): Promise<void> {
  timeline.pause();
  const file = await record();
  const name = `recording-${new Date().toLocaleString("sv").replace(/\D/g, "-")}`;
  let result: File | undefined;
  await perform("Saving the recording", async (task) => {
    const blob = await callOnce("save", { file, edits: [], format: "voice" }, task);
    result = new File([blob], `${name}.opus`);
    if (!saving.hasUnsavedEdits) void load(result);
    saving.offer(result, task);
  });
  // A recording cannot be made again, so it is kept as the browser made it.
  if (!result && file.size > 0) download(new File([file], `${name}.${file.type.split(/\W/)[1]}`));
}

const recordButtons = [...document.querySelectorAll<HTMLButtonElement>(".record")];
function setRecording(isOn: boolean): void {
  isRecording = isOn;
  for (const each of recordButtons) each.disabled = isOn;
}
for (const each of recordButtons) {
  each.onclick = async () => {
    setRecording(true);
    await recordAndShow().catch((error) => tellOfFailure("Recording", error));
    setRecording(false);
  };
}

onbeforeunload = (event) => {
  if (isRecording || saving.hasUnsavedEdits) event.preventDefault();
};

const picker = byId<HTMLInputElement>("picker");
for (const each of document.querySelectorAll<HTMLElement>(".open")) {
  each.onclick = () => picker.click();
}
picker.onchange = () => {
  if (picker.files![0]) open(picker.files![0]);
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
  open(file);
};
