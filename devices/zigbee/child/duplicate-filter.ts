import type { Events } from 'zigbee-herdsman';

/** A radio that gets no acknowledgement sends again for a few seconds. */
const RETRY_TIME = 10_000;
const REMEMBERED = 16;

/** Finds radio retries. A frame's bytes are compared too, since some devices never change their sequence number. */
export class DuplicateFilter {
  readonly #frames = new Map<string, { readonly bytes: Buffer; readonly at: number }>();

  isDuplicate({ endpoint, cluster, type, meta }: Events.MessagePayload, at: number): boolean {
    if (type === 'readResponse' || meta.zclTransactionSequenceNumber === undefined) return false;
    const key = `${endpoint.ID}/${cluster}/${meta.zclTransactionSequenceNumber}`;
    const before = this.#frames.get(key);
    if (before && at - before.at < RETRY_TIME && before.bytes.equals(meta.rawData)) return true;
    this.#frames.delete(key);
    this.#frames.set(key, { bytes: meta.rawData, at });
    const [oldest = ''] = this.#frames.keys();
    if (this.#frames.size > REMEMBERED) this.#frames.delete(oldest);
    return false;
  }

  clear(): void {
    this.#frames.clear();
  }
}
