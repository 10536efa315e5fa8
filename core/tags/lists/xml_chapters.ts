// Chapters in XML: those of mkvmerge and mkvextract, and Podlove's Simple Chapters.
import { quoted } from "../../base/text.ts";
import type { Tag } from "../comments.ts";
import { badList, type Listed, type ReadList, secondsOf } from "./listed.ts";
import { parseXml, type XmlElement } from "./xml.ts";

type Warn = (message: string) => void;

function childrenOf(parent: XmlElement, name: string): XmlElement[] {
  return parent.children.filter((child) => child.name === name);
}

function valueOf(parent: XmlElement, name: string): string | undefined {
  return childrenOf(parent, name)[0]?.text.trim().replace(/\s*\n\s*/g, " ");
}

/** The outermost elements with this name, at any depth. */
function search(parent: XmlElement, name: string): XmlElement[] {
  return parent.children.flatMap((child) => child.name === name ? [child] : search(child, name));
}

/** A chapter, and those within it. Ogg's chapters have no levels. */
function readAtom(atom: XmlElement, warn: Warn): Listed[] {
  const place = `line ${atom.number}`;
  const isHidden = valueOf(atom, "chapterflaghidden") === "1";
  if (valueOf(atom, "chapterflagenabled") === "0") {
    warn(`has a disabled chapter on ${place}; skipped it`);
    return [];
  }
  const inner = childrenOf(atom, "chapteratom").flatMap((child) => readAtom(child, warn));
  // Unlike being disabled, being hidden does not pass on to the chapters within.
  if (isHidden) return warn(`has a hidden chapter on ${place}; skipped it`), inner;
  const [start, end] = ["chaptertimestart", "chaptertimeend"].map((name) => {
    const [time] = childrenOf(atom, name);
    return time && secondsOf(time.text.trim(), { text: time.text.trim(), number: time.number });
  });
  if (start === undefined) throw badList(`has a chapter with no ChapterTimeStart on ${place}`);
  const [title = "", ...others] = childrenOf(atom, "chapterdisplay")
    .map((display) => valueOf(display, "chapterstring") ?? "");
  for (const other of others.filter((other) => other !== title)) {
    warn(`has ${quoted(other)} as a further title of the chapter on ${place}; left it out`);
  }
  if (inner[0]?.start !== start) return [{ start, end, title, place }, ...inner];
  // Two chapters cannot start together, so one has both titles.
  const both = [title, inner[0].title].filter(Boolean).join(": ");
  return [{ ...inner[0], title: both }, ...inner.slice(1)];
}

function readPodlove({ attributes, number }: XmlElement): Listed {
  const text = attributes.get("start")?.trim() ?? "";
  const links: [string, string | undefined][] = [
    ["URL", attributes.get("href")],
    ["IMAGE", attributes.get("image")],
  ];
  return {
    start: /^\d+(\.\d+)?$/.test(text) ? Number(text) : secondsOf(text, { text, number }),
    title: attributes.get("title") ?? "",
    fields: links.filter((link): link is Tag => Boolean(link[1])),
    place: `line ${number}`,
  };
}

export const readXmlChapters: ReadList = ({ text, lines, warn }) => {
  if (!/^<(\?xml|!--|!DOCTYPE|(\w+:)?(Chapters|EditionEntry)\b)/i.test(lines[0].text)) return;
  // A typed list may begin with a comment, or with "<Chapters>" for a heading.
  if (!/<\?xml|<(\w+:)?(chapter\s|ChapterAtom|EditionEntry)/i.test(text)) return;
  const document = parseXml(text, warn);
  const editions = search(document, "editionentry");
  if (editions.length === 0) {
    const lists = search(document, "chapters");
    if (lists.length > 1) throw badList(`has a second set of chapters on line ${lists[1].number}`);
    if (lists.length === 0) throw badList("is XML with no chapters of Matroska or Podlove");
    return search(lists[0], "chapter").map(readPodlove);
  }
  const edition = editions.find((each) => valueOf(each, "editionflagdefault") === "1") ??
    editions[0];
  if (editions.length > 1) {
    warn(`has ${editions.length} editions; took only the one on line ${edition.number}`);
  }
  return childrenOf(edition, "chapteratom").flatMap((atom) => readAtom(atom, warn));
};
