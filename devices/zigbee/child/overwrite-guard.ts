// herdsman overwrites whatever network a stick holds if it differs from the options, and says so only afterwards.
// It has no hook for asking first, but each adapter logs its decision before it writes, so the child ends at that line.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { Controller } from 'zigbee-herdsman';
import { FILE_NAMES } from '../files.js';
import type { REFUSAL, StartOptions } from '../rpc.js';
import { internalsOf } from './internals.js';

type Refusal = keyof typeof REFUSAL;

/** herdsman's log lines, by the source file that has them. A test checks them against the version in use. */
export const LOG_LINES = {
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
export class OverwriteGuard {
  /** herdsman never erases a ZiGate's network, so the caller must do that when an admin has allowed it. */
  isForeignZiGate = false;
  #zigate: 'used' | 'blank' | undefined;

  constructor(
    private readonly options: StartOptions,
    private readonly controller: Controller,
  ) {}

  /** Says why the start must be refused, if this line announces that a network is about to be destroyed. */
  refusalFor(line: string): Refusal | undefined {
    const refusal = this.#onZiGate(line) ?? this.#onOthers(line);
    return refusal === 'blank' && !this.options.hasDevices ? undefined : refusal;
  }

  #onOthers(line: string): Refusal | undefined {
    // Zigbee on Host keeps in a file what the others keep in the stick.
    if (line === HOST_STACK_STARTS) return this.#hasFile('hostStack') ? undefined : 'blank';
    for (const words of Object.values<Partial<Record<Refusal | 'reconfigures', string>>>(LOG_LINES)) {
      if (line === words.foreign) return 'foreign';
      if (line === words.blank) return 'blank';
      if (line === words.reconfigures) return this.#conBeeKey() === this.options.network.key ? undefined : 'foreign';
    }
    return undefined;
  }

  /** A ZiGate does not tell its key, so its network counts as foreign if ours has never run, or is on another channel. */
  #onZiGate(line: string): Refusal | undefined {
    const restart = this.#zigate ? null : ZIGATE_RESTART.exec(line);
    if (restart) this.#zigate = restart[1] ? 'used' : 'blank';
    if (restart && this.#zigate === 'blank') return 'blank';
    if (this.#zigate !== 'used' || (restart ? this.#hasFile('database') : !line.startsWith(MOVES_CHANNEL)))
      return undefined;
    this.isForeignZiGate = true;
    return 'foreign';
  }

  /** herdsman also reconfigures a ConBee that has our network, as after new firmware, so the key is read from its driver. */
  #conBeeKey(): string | undefined {
    return internalsOf(this.controller).adapter.driver?.paramNwkKey?.toString('hex');
  }

  #hasFile(kind: keyof typeof FILE_NAMES): boolean {
    return existsSync(join(this.options.folder, FILE_NAMES[kind]));
  }
}
