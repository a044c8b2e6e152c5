// A radio's 64-bit address. The gateway keeps it as 16 hex digits, and herdsman and Zigbee2MQTT put `0x` in front.

/** Drops what labels and other programs add to an address: `0x`, colons, capitals and padding. */
export const bareAddress = (address: string) => address.trim().toLowerCase().replace(/^0x|:/g, '');

/** Gives the 16 hex digits, or undefined for anything that is not such an address. */
export function parseIeeeAddress(given: unknown): string | undefined {
  const bare = typeof given === 'string' ? bareAddress(given) : '';
  return /^[\da-f]{16}$/.test(bare) ? bare : undefined;
}

export const prefixedAddress = (address: string) => `0x${bareAddress(address)}`;
