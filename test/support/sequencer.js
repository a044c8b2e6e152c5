import { BaseSequencer } from 'vitest/node';

const SLOW = /test\/(console|e2e|faults|devices\/(firmware|zigbee))\//;

/** Without timings Vitest goes by size, and would end with one small, slow file while the other workers stand idle. */
export class SlowestFirst extends BaseSequencer {
  async sort(files) {
    const isSlow = ({ moduleId }) => Number(SLOW.test(moduleId));
    return (await super.sort(files)).sort((a, b) => isSlow(b) - isSlow(a));
  }
}
