// Zigbee is little-endian throughout.
export type Bytes = number | Buffer | readonly Bytes[];

export const bytes = (...parts: readonly Bytes[]): Buffer =>
  Buffer.concat(
    parts.map((part) => (typeof part === 'number' ? Buffer.of(part) : Buffer.isBuffer(part) ? part : bytes(...part))),
  );

export const u16 = (value: number) => Buffer.of(value, value >> 8);
export const u32 = (value: number) => Buffer.of(value, value >> 8, value >> 16, value >> 24);

/** A 64-bit address, from the 16 hex digits that people read. */
export const eui = (address: string) => Buffer.from(address, 'hex').reverse();
export const hexOf = (onAir: Buffer) => Buffer.from(onAir).reverse().toString('hex');
