// Finds the parts of a message that no converter has read, so that they can be listed instead of vanishing.
import type { Events } from 'zigbee-herdsman';
import type { Definition } from 'zigbee-herdsman-converters';

/** These clusters, and these types of message, carry the network's housekeeping and answers to the gateway's own reads. */
const HOUSEKEEPING: readonly unknown[] = [
  'genOta',
  'genPollCtrl',
  'genTime',
  'read',
  'readResponse',
  'commandEnrollReq',
];

export class ReadTracker {
  /** The message to give to the converters. It notes each attribute that they look at. */
  readonly message: Events.MessagePayload;
  readonly #read = new Set<string | symbol>();

  constructor(private readonly original: Events.MessagePayload) {
    const get = (data: object, attribute: string | symbol) => {
      this.#read.add(attribute);
      return Reflect.get(data, attribute);
    };
    const isReport = original.type === 'attributeReport';
    this.message = isReport
      ? { ...original, data: new Proxy(original.data, { get }) as typeof original.data }
      : original;
  }

  /** Gives the unread part as JSON, if there is one. That is the whole message if the converters gave nothing. */
  unread(definition: Definition, gaveAnything: boolean): string | undefined {
    const { cluster, type, endpoint, data } = this.original;
    if (HOUSEKEEPING.includes(cluster) || HOUSEKEEPING.includes(type)) return undefined;
    const part = gaveAnything ? this.#leftOver(definition) : data;
    return part && JSON.stringify({ type, endpoint: endpoint.ID, data: part }, printable);
  }

  #leftOver({ meta }: Definition): object | undefined {
    const { type, data } = this.original;
    if (type === 'attributeReport') {
      const attributes = Object.entries(data).filter(([attribute]) => !this.#read.has(attribute));
      return attributes.length > 0 ? Object.fromEntries(attributes) : undefined;
    }
    const known = meta?.tuyaDatapoints;
    if (!known || !('dpValues' in data) || !Array.isArray(data.dpValues)) return undefined;
    const dpValues = data.dpValues.filter(({ dp }) => !known.some(([id]) => id === dp));
    return dpValues.length > 0 ? { dpValues } : undefined;
  }
}

function printable(this: Record<string, unknown>, key: string, value: unknown): unknown {
  const original = this[key];
  if (Buffer.isBuffer(original)) return original.toString('hex');
  return typeof value === 'bigint' ? String(value) : value;
}
