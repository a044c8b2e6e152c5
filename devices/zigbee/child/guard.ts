// herdsman overwrites whatever network a stick holds if it differs from the options, and says so only afterwards.
// It has no way to ask first, but each adapter logs its decision before it writes anything, so that is where it is stopped.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { Controller } from 'zigbee-herdsman';
import { FILE_NAMES } from '../files.js';
import type { Launch, REFUSAL } from '../messages.js';

type Harm = keyof typeof REFUSAL;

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
  'deconz/driver/driver.js': { reconfigures: 'Reconfigure Zigbee network to match configuration' },
} as const;

const ZIGATE_RESTART = />>>> Restart(Non)?FactoryNew /;
const MOVES_CHANNEL = 'Configured channel ';
const HOST_STACK_STARTS = '======== Driver starting ========';

/** Reads herdsman's log during one start. */
export class Guard {
  /** herdsman leaves a ZiGate the network that it has, even on an order. */
  isForeignZiGate = false;
  #zigate: 'used' | 'blank' | undefined;

  constructor(
    private readonly launch: Launch,
    private readonly controller: Controller,
  ) {}

  /** The harm that a line announces. */
  harmIn(line: string): Harm | undefined {
    const harm = this.#onZiGate(line) ?? this.#onOthers(line);
    return harm === 'blank' && !this.launch.hasDevices ? undefined : harm;
  }

  #onOthers(line: string): Harm | undefined {
    // Zigbee on Host keeps in a file what the others keep in the stick.
    if (line === HOST_STACK_STARTS) return this.#hasFile('hostStack') ? undefined : 'blank';
    for (const words of Object.values<Partial<Record<Harm | 'reconfigures', string>>>(DECISIONS)) {
      if (line === words.foreign) return 'foreign';
      if (line === words.blank) return 'blank';
      if (line === words.reconfigures) return this.#conBeeKey() === this.launch.network.key ? undefined : 'foreign';
    }
    return undefined;
  }

  /** A ZiGate does not tell its key. Its network is another's if ours has never run, or is on another channel. */
  #onZiGate(line: string): Harm | undefined {
    const restart = this.#zigate ? null : ZIGATE_RESTART.exec(line);
    if (restart) this.#zigate = restart[1] ? 'used' : 'blank';
    if (restart && this.#zigate === 'blank') return 'blank';
    if (this.#zigate !== 'used' || (restart ? this.#hasFile('database') : !line.startsWith(MOVES_CHANNEL)))
      return undefined;
    this.isForeignZiGate = true;
    return 'foreign';
  }

  /** A ConBee with our network is reconfigured too, as when it is offline or has new firmware. Only its driver can tell. */
  #conBeeKey(): string | undefined {
    const { adapter } = this.controller as unknown as { adapter?: { driver?: { paramNwkKey?: Buffer } } };
    return adapter?.driver?.paramNwkKey?.toString('hex');
  }

  #hasFile(kind: keyof typeof FILE_NAMES): boolean {
    return existsSync(join(this.launch.folder, FILE_NAMES[kind]));
  }
}
