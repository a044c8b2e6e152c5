import type { Claim, DeviceMessage, Driver } from '../driver.js';

/** The families' drivers, which read what mappings leave of a message. */
export class Families {
  constructor(private readonly drivers: readonly Driver[]) {}

  claim(topic: string): Claim | undefined {
    for (const driver of this.drivers) {
      const claim = driver.claim?.(topic);
      if (claim) return claim;
    }
    return undefined;
  }

  /** Says whether the message is a family's report. */
  read(message: DeviceMessage): boolean {
    const claim = this.claim(message.topic);
    if (!claim) return this.drivers.some((driver) => driver.overhear?.(message));
    (claim.receive ?? claim.overhear)?.(message);
    return claim.receive !== undefined;
  }
}
