import { classOf } from "./bytes.ts";

/** 3604118 as "3,604,118". `toLocaleString` would load ICU, which doubles a short run's time. */
export function grouped(count: number | bigint): string {
  return String(count).replace(/\B(?=(\d{3})+$)/g, ",");
}

/** "1 page", "2 pages". */
export function counted(count: number, noun: string): string {
  return `${grouped(count)} ${noun}${count === 1 ? "" : "s"}`;
}

/** 211 as "3:31.00", and 3723 as "1:02:03.00". */
export function clock(seconds: number): string {
  const hundredths = Math.round(Math.max(0, seconds) * 100);
  const minutes = Math.floor(hundredths / 6000);
  const rest = ((hundredths % 6000) / 100).toFixed(2).padStart(5, "0");
  if (minutes < 60) return `${minutes}:${rest}`;
  return `${Math.floor(minutes / 60)}:${String(minutes % 60).padStart(2, "0")}:${rest}`;
}

/** "1.00 s", or "2.5 ms" for a short one. */
export function span(seconds: number): string {
  return seconds < 0.1 ? `${Number((seconds * 1000).toFixed(2))} ms` : `${seconds.toFixed(2)} s`;
}

/** C0 and C1 controls, line separators, and the marks that reorder text on screen. */
const UNPRINTABLE = /[\p{Cc}\u2028\u2029\u202a-\u202e\u2066-\u2069]/gu;
const SHORT_ESCAPES: Record<string, string> = { "\n": "\\n", "\r": "\\r", "\t": "\\t" };

/** Text that a terminal shows and does not obey. The escapes are also valid in JSON. */
export function printable(text: string): string {
  return text.replace(
    UNPRINTABLE,
    (mark) => SHORT_ESCAPES[mark] ?? `\\u${mark.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
}

/** `text` within `length` characters, with its middle left out if need be. */
export function shortened(text: string, length: number): string {
  const half = (length - 1) >> 1;
  return text.length > length ? `${text.slice(0, half)}…${text.slice(-half)}` : text;
}

/** A URL with stars for its password, or for a user who has none and so is a token. */
export function withoutPassword(url: string): string {
  // A password with a bare slash in it makes no valid URL, and then any @ may be its end.
  const login = URL.canParse(url) ? /^(\w+:\/\/)([^/?#]*)@/ : /^(\w+:\/\/)(.*)@/s;
  return url.replace(
    login,
    (_, scheme, who: string) => `${scheme}${who.slice(0, who.indexOf(":") + 1)}***@`,
  );
}

/** The start of a value from a file or a user, fit to go into a message. */
export function quoted(value: unknown): string {
  const isText = typeof value === "string";
  const isList = Array.isArray(value) || ArrayBuffer.isView(value);
  // To spell out a long list would take long, and an object may have no way to spell itself.
  const isOpaque = typeof value === "object" && value !== null &&
    (!("toString" in value) || (isList && (value as unknown[]).length > 60));
  const whole = isOpaque ? Object.prototype.toString.call(value) : String(value);
  const text = whole.includes("://") ? withoutPassword(whole) : whole;
  const start = printable(text.length > 60 ? `${text.slice(0, 60)}…` : text);
  return isText ? `"${start}"` : start;
}

/** A path or a URL. A URL of another realm counts too. */
export function isLocation(value: unknown): value is string | URL {
  return typeof value === "string" || classOf(value) === "URL";
}

export function isHttp(input: unknown): boolean {
  return isLocation(input) && /^https?:\/\//i.test(String(input));
}
