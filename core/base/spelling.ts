/** Case, hyphens and underscores are not counted as slips. */
function folded(word: string): string {
  return word.toLowerCase().replace(/[-_]/g, "");
}

/** How many letters must be added, dropped, changed or swapped to make `a` into `b`. */
function editDistance(a: string, b: string): number {
  const rows = [Array.from({ length: b.length + 1 }, (_, j) => j)];
  for (let i = 1; i <= a.length; i++) {
    const [above, row] = [rows[i - 1], rows[i] = [i]];
    for (let j = 1; j <= b.length; j++) {
      const changed = above[j - 1] + Number(a[i - 1] !== b[j - 1]);
      const isSwap = i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1];
      row[j] = Math.min(changed, above[j] + 1, row[j - 1] + 1);
      if (isSwap) row[j] = Math.min(row[j], rows[i - 2][j - 2] + 1);
    }
  }
  return rows[a.length][b.length];
}

/** No name of ours is near a longer word, and comparing one would take long. */
const MAX_LETTERS = 64;

/**
 * The candidate that `word` was most likely meant to be: one that a slip in every third letter
 * explains, or else one that begins or ends with it, or it with that.
 */
export function nearestSpelling(word: string, candidates: Iterable<string>): string | undefined {
  const typed = folded(word);
  if (typed.length === 0 || typed.length > MAX_LETTERS) return undefined;
  const ranked = [...candidates].map((name) => ({ name, slips: editDistance(typed, folded(name)) }))
    .sort((a, b) => a.slips - b.slips);
  const allowed = Math.max(1, Math.floor(typed.length / 3));
  if (ranked[0]?.slips <= allowed && ranked[0].slips < typed.length) return ranked[0].name;
  return ranked.find(({ name }) => {
    const [short, long] = [typed, folded(name)].sort((a, b) => a.length - b.length);
    return short.length >= 3 && (long.startsWith(short) || long.endsWith(short));
  })?.name;
}
