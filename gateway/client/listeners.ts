export class Listeners<Args extends unknown[]> {
  readonly #all = new Set<{ listener: (...args: Args) => void }>();

  add(listener: (...args: Args) => void): () => void {
    const entry = { listener };
    this.#all.add(entry);
    return () => void this.#all.delete(entry);
  }

  call(...args: Args): void {
    for (const { listener } of [...this.#all]) safely(() => listener(...args));
  }
}

/** A listener's error is thrown later by itself, where it cannot stop the connection or the other listeners. */
export function safely(call: () => void): void {
  try {
    call();
  } catch (error) {
    queueMicrotask(() => {
      throw error;
    });
  }
}
