/** Something that is open, and can be told of the error that ends its use. */
export interface Closable {
  close(reason?: unknown): void | Promise<void>;
}

/** Runs `work`, and closes `opened` if that fails. */
export async function orClose<T>(opened: Closable, work: () => Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (error) {
    await opened.close(error);
    throw error;
  }
}

/** Runs `work` on something that is being opened, and closes it afterwards. */
export async function use<Opened extends Closable, T>(
  opening: Opened | Promise<Opened>,
  work: (opened: Opened) => Promise<T>,
): Promise<T> {
  const opened = await opening;
  const result = await orClose(opened, () => work(opened));
  await opened.close();
  return result;
}
