import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import {
  copyFileSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  realpathSync,
  renameSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { join } from "node:path";
import { inBench } from "./paths.ts";
import { packetsIn, writeLinks } from "./synthesis.ts";

const MUSIC_FOLDER = "/usr/share/games/asc/music";
const VOICE = "-ar 16000 -c:a libopus -application voip -b:a 16k".split(" ");
const BIG_BYTES = 2.3e9;
const SENTENCES = "The ferry leaves at a quarter past nine. Could you bring the blue folder, and " +
  "call me when you land? Nobody has watered the tomatoes since Thursday. ";

function run(command: string, ...args: (string | number)[]): string {
  return execFileSync(command, args.map(String), { encoding: "utf8" });
}

const ffmpeg = (...args: (string | number)[]) => run("ffmpeg", "-nostdin", "-v", "error", ...args);

/** The suite's inputs, each made on first use and kept in a folder outside the project. */
export class Workloads {
  /** 1 is the size that the targets are set for. */
  readonly size: number;
  /** Emptied before each run. */
  readonly outputs: string;
  readonly #folder: string;
  readonly #own: string | undefined;
  /** Our own command line, for the one workload that no other program can make. */
  readonly #cli: string[];

  /** The user's `own` file stands in for the music and for the big file. */
  constructor(cache: string, size: number, own: string | undefined, cli: string[]) {
    this.#cli = cli;
    this.size = size;
    this.#folder = join(cache, `size-${size}`);
    this.#own = own;
    this.outputs = join(this.#folder, "out");
    mkdirSync(this.outputs, { recursive: true });
  }

  /** A file or folder that `make` writes, unless it is there. */
  cached(name: string, make: (path: string) => unknown): string {
    const path = join(this.#folder, name);
    if (existsSync(path)) return path;
    const partial = join(this.#folder, `partial-${name}`);
    rmSync(partial, { recursive: true, force: true });
    make(partial);
    renameSync(partial, path);
    return path;
  }

  output(name: string): string {
    return join(this.outputs, name);
  }

  /** A count at this size. */
  scaled(count: number, least = 1): number {
    return Math.max(least, Math.round(count * this.size));
  }

  /** peers/peer.c, compiled. */
  peer(): string {
    const source = inBench("peers/peer.c");
    const hash = createHash("sha1").update(readFileSync(source)).digest("hex").slice(0, 8);
    return this.cached(`peer-${hash}`, (path) => {
      const flags = run("pkg-config", "--cflags", "--libs", "ogg", "opusfile").trim().split(/\s+/);
      run("cc", "-O2", source, "-o", path, ...flags, "-lm");
    });
  }

  musicWav(minutes = 15): string {
    return this.cached(`music-${minutes}.wav`, (path) => {
      if (!existsSync(MUSIC_FOLDER)) throw new Error("Debian's asc-music is missing; use --file");
      const songs = readdirSync(MUSIC_FOLDER).sort().map((name) =>
        `file ${join(MUSIC_FOLDER, name)}\n`
      );
      const list = this.cached("songs.txt", (to) => writeFileSync(to, songs.join("").repeat(20)));
      ffmpeg(
        "-f",
        "concat",
        "-safe",
        0,
        "-i",
        list,
        "-t",
        this.scaled(60 * minutes, 4),
        "-ar",
        48000,
        "-ac",
        2,
        "-bitexact",
        path,
      );
    });
  }

  #encoded(name: string, wav: () => string, ...flags: (string | number)[]): string {
    return this.cached(name, (path) => run("opusenc", "--quiet", ...flags, wav(), path));
  }

  music(): string {
    return this.#own ?? this.#encoded("music.opus", () => this.musicWav(), "--bitrate", 128);
  }

  surround(): string {
    const pan = "pan=5.1|FL=FL|FR=FR|FC=0.5*FL+0.5*FR|LFE=0.2*FL|BL=0.5*FL-0.5*FR|BR=0.5*FR";
    const wav = () =>
      this.cached(
        "5.1.wav",
        (path) => ffmpeg("-i", this.musicWav(5), "-af", pan, "-bitexact", path),
      );
    return this.#encoded("5.1.opus", wav);
  }

  /** Five minutes of the music at 44.1 kHz. */
  musicAs(extension: "flac" | "mp3"): string {
    const quality = extension === "mp3" ? ["-b:a", "192k"] : [];
    const make = (path: string) => ffmpeg("-i", this.musicWav(5), "-ar", 44100, ...quality, path);
    return this.cached(`music.${extension}`, make);
  }

  /** Ten minutes of a synthesizer, or a little more. */
  #spoken(): string {
    const text = SENTENCES.repeat(Math.ceil(this.scaled(600, 10) / 7));
    return this.cached("speech.wav", (to) => run("espeak-ng", "-w", to, text));
  }

  /** Five minutes of speech at 16 kHz, with noise under it at some -60 dB. */
  speechWav(): string {
    const graph = "anoisesrc=a=0.002:r=16000:seed=1[noise];[0]aresample=16000[voice];" +
      "[voice][noise]amix=duration=first:normalize=0";
    const flags = ["-filter_complex", graph, "-t", this.scaled(300, 5)];
    return this.cached("speech-16k.wav", (path) => ffmpeg("-i", this.#spoken(), ...flags, path));
  }

  /** Ten minutes of wide-band SILK. */
  speech(): string {
    const flags = ["-t", this.scaled(600, 10), ...VOICE];
    return this.cached("speech.opus", (path) => ffmpeg("-i", this.#spoken(), ...flags, path));
  }

  /** A folder of five-second voice notes: ten different ones, many times. */
  notes(count = 1000): string {
    const note = (index: number) =>
      this.cached(
        `note-${index}.opus`,
        (path) =>
          ffmpeg(
            "-ss",
            index * 0.43 * this.scaled(10),
            "-i",
            this.speech(),
            "-t",
            5,
            ...VOICE,
            path,
          ),
      );
    return this.cached(`notes-${count}`, (folder) => {
      mkdirSync(folder);
      for (let i = 0; i < this.scaled(count, 2); i++) {
        copyFileSync(note(i % 10), join(folder, `${i}.opus`));
      }
    });
  }

  /** The folder of `@discordjs/opus`, compiled for `node`. */
  discordOpus(node: string): string {
    const project = this.cached("discordjs-opus", (folder) => {
      const building = ["--build-from-source", `--nodedir=${join(realpathSync(node), "../..")}`];
      mkdirSync(folder);
      run("npm", "install", "--prefix", folder, "--silent", ...building, "@discordjs/opus@0.10.0");
    });
    return join(project, "node_modules/@discordjs/opus");
  }

  /** The music's packets, over and over, for `share` of 2.3 GB. */
  big(share = 1, pageDelayMs = 1000): string {
    if (this.#own) return this.#own;
    return this.cached(`big-${share}-${pageDelayMs}ms.opus`, (path) => {
      const packets = packetsIn(this.music());
      const mean = packets.reduce((sum, packet) => sum + packet.length, 0) / packets.length;
      const count = this.scaled(share * BIG_BYTES / (mean + 2 + 27 * 20 / pageDelayMs), 300);
      writeLinks(path, 1, count, (i) => packets[i % packets.length], pageDelayMs);
    });
  }

  /** The music, for this many minutes. */
  long(minutes: number): string {
    return this.cached(`long-${minutes}.opus`, (path) => {
      const packets = packetsIn(this.music());
      writeLinks(path, 1, this.scaled(3000 * minutes, 200), (i) => packets[i % packets.length]);
    });
  }

  /** Passages of uneven length at 6 and at 300 kb/s. */
  swing(): string {
    return this.cached("swing.opus", (path) => {
      const kinds = [6, 300].map((rate) =>
        packetsIn(
          this.#encoded(
            `music-${rate}.opus`,
            () => this.musicWav(1),
            "--hard-cbr",
            "--bitrate",
            rate,
          ),
        )
      );
      const count = this.scaled(1e6, 4000);
      writeLinks(path, 1, count, (i) => {
        const packets = kinds[Math.floor(40 * (i / count) ** 2) % 2];
        return packets[i % packets.length];
      });
    });
  }

  /** A thousand links of 15 seconds. */
  chain(): string {
    return this.cached("chain.opus", (path) => {
      const packets = packetsIn(this.music());
      writeLinks(path, this.scaled(1000, 5), 750, (i) => packets[i % packets.length]);
    });
  }

  pcmSeconds(): number {
    return this.scaled(2e9 / 192000);
  }

  /** 2 GB of s16le OggPCM. */
  pcm(): string {
    return this.cached("pcm.oga", (path) => {
      const line =
        'ffmpeg -nostdin -v error -stream_loop -1 -i "$1" -t "$2" -f wav - | { shift 2; "$@"; }';
      const seconds = this.pcmSeconds();
      run(
        "sh",
        "-c",
        line,
        "sh",
        this.musicWav(),
        seconds,
        ...this.#cli,
        "encode",
        "-",
        path,
        "--codec",
        "pcm",
      );
    });
  }
}
