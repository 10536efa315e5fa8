// Times, sizes and names as people read them.

/** Such as 1:02:03.450. */
export function clock(seconds: number, decimals = 0): string {
  const units = Math.round(seconds * 10 ** decimals);
  const whole = Math.floor(units / 10 ** decimals);
  const two = (count: number) => `${count % 60}`.padStart(2, "0");
  const minutes = Math.floor(whole / 60);
  const head = minutes < 60 ? `${minutes}` : `${Math.floor(minutes / 60)}:${two(minutes)}`;
  const fraction = decimals ? `.${`${units % 10 ** decimals}`.padStart(decimals, "0")}` : "";
  return `${head}:${two(whole)}${fraction}`;
}

/** Such as "2.4 s" or "12:30". */
export function lengthOf(seconds: number): string {
  return seconds < 59.95 ? `${seconds.toFixed(seconds < 0.1 ? 2 : 1)} s` : clock(seconds);
}

export const TIME_EXAMPLE = "Type a time such as 90 or 1:30.5";

/** The seconds in 90, 1:30 or 0:01:30.5, and NaN for anything else. */
export function secondsOf(text: string): number {
  if (!/^\d+(:[0-5]?\d){0,2}(\.\d*)?$/.test(text.trim())) return NaN;
  return text.split(":").reduce((sum, part) => 60 * sum + Number(part), 0);
}

export function size(bytes: number): string {
  if (bytes < 1e6) return `${Math.ceil(bytes / 1e3)} kB`;
  return bytes < 1e9 ? `${(bytes / 1e6).toFixed(1)} MB` : `${(bytes / 1e9).toFixed(2)} GB`;
}

export function counted(count: number, noun: string): string {
  return `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
}

/** A message of the library as a sentence. */
export function sentence(message: string): string {
  return message.charAt(0).toUpperCase() + message.slice(1) + (/[.?]$/.test(message) ? "" : ".");
}

export function stemOf(name: string): string {
  return name.replace(/(?<=.)\.\w{1,5}$/, "");
}
