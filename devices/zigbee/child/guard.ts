// herdsman overwrites whatever network a stick holds if it differs from the options, and says so only afterwards.
// It has no way to ask first, but each adapter logs its decision before it writes anything, so that is where it is stopped.
import { type Launch, REFUSAL } from '../messages.js';

/** herdsman's own words, by the source file that logs them. A test holds these to the version in use. */
export const DECISIONS = {
  'z-stack/adapter/manager.js': {
    foreign: '(stage-2) adapter state does not match configuration',
    blank: 'determined startup strategy: startCommissioning',
  },
  'ember/adapter/emberAdapter.js': {
    foreign: '[INIT TC] Adapter network does not match config. Leaving network...',
    blank: '[INIT TC] Forming from config.',
  },
  'ezsp/driver/driver.js': { foreign: 'Leaving current network and forming new network', blank: 'Form network' },
  'zboss/driver.js': { foreign: 'Leaving current network and forming new network', blank: 'Form network' },
  // A ConBee is never blank: it leaves the factory with a network.
  'deconz/driver/driver.js': { foreign: 'Reconfigure Zigbee network to match configuration' },
} as const;

/** The exit code for a message that announces harm. */
export function refusalFor(message: string, { overwrite, hasDevices }: Launch): number | undefined {
  if (overwrite) return undefined;
  for (const words of Object.values(DECISIONS)) {
    if (message === words.foreign) return REFUSAL.foreign;
    if (hasDevices && 'blank' in words && message === words.blank) return REFUSAL.blank;
  }
  return undefined;
}
