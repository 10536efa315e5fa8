// As much of XML as a list of chapters needs: elements, attributes and text. No DTD is read.
import { quoted } from "../../base/text.ts";
import { badList, withoutEntities } from "./listed.ts";

export interface XmlElement {
  /** In lower case, and without its namespace's prefix. */
  name: string;
  attributes: Map<string, string>;
  children: XmlElement[];
  text: string;
  /** The line that it begins on. */
  number: number;
}

/** Chapters nest a few levels deep, and whoever walks the tree recurses. */
const MAX_DEPTH = 64;
const TOKEN = RegExp(
  [
    String.raw`<!--[^]*?-->|<\?[^]*?\?>|<!DOCTYPE[^[>]*(?:\[[^\]]*\]\s*)?>`,
    String.raw`<!\[CDATA\[(?<literal>[^]*?)\]\]>`,
    String
      .raw`<(?<close>/)?(?<name>[\w:.-]+)(?<rest>(?:\s+[\w:.-]+\s*=\s*(?:"[^"]*"|'[^']*'))*)\s*(?<empty>/)?>`,
    "(?<text>[^<]+)",
  ].join("|"),
  "iy",
);
const ATTRIBUTE = /([\w:.-]+)\s*=\s*(["'])(.*?)\2/gs;

const localName = (name: string) => name.slice(name.indexOf(":") + 1).toLowerCase();

/** The document, as an element with no name. */
export function parseXml(whole: string, warn: (message: string) => void): XmlElement {
  const open: XmlElement[] = [{
    name: "",
    attributes: new Map(),
    children: [],
    text: "",
    number: 1,
  }];
  let number = 1;
  const decoded = (text: string) =>
    withoutEntities(
      text,
      (name) => warn(`has ${quoted(name)} on line ${number}; left it as it is`),
    );
  for (let at = 0; at < whole.length;) {
    const bad = (why: string) =>
      badList(`has ${quoted(whole.slice(at, at + 80).split("\n")[0])} on line ${number}, ${why}`);
    TOKEN.lastIndex = at;
    const token = TOKEN.exec(whole);
    if (!token) throw bad("which is not XML");
    const { literal, close, name, rest, empty, text } = token.groups!;
    const parent = open.at(-1)!;
    if (!name) parent.text += literal ?? decoded(text ?? "");
    else if (close) {
      if (open.length === 1 || open.pop()!.name !== localName(name)) {
        throw bad("which closes an element that is not the open one");
      }
    } else {
      const attributes = new Map<string, string>();
      for (const [, key, , value] of rest.matchAll(ATTRIBUTE)) {
        attributes.set(localName(key), decoded(value));
      }
      const element = { name: localName(name), attributes, children: [], text: "", number };
      parent.children.push(element);
      if (!empty && open.push(element) > MAX_DEPTH) throw bad("which is nested too deeply");
    }
    at += token[0].length;
    number += token[0].split("\n").length - 1;
  }
  if (open.length > 1) throw badList(`ends within the element of line ${open.at(-1)!.number}`);
  return open[0];
}
