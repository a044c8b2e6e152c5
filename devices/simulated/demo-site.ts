import { simulatedEsphome } from './esphome.js';
import { simulatedMote } from './mote.js';
import { simulatedMySensors } from './mysensors.js';
import { simulatedPrinter } from './printer.js';
import { simulatedSketches } from './sketches.js';
import type { StandIn } from './stand-in.js';
import { simulatedStrangers } from './strangers.js';
import { simulatedTasmota } from './tasmota.js';
import { simulatedXBees } from './xbees.js';
import { simulatedZigbee } from './zigbee/site.js';

/** The hardware of `motegate demo`: one line for each family. */
export async function demoSite(): Promise<StandIn[]> {
  return [
    simulatedSketches(),
    simulatedTasmota(),
    simulatedEsphome(),
    simulatedStrangers(),
    await simulatedMote(),
    await simulatedMySensors(),
    await simulatedXBees(),
    await simulatedPrinter(),
    await simulatedZigbee(),
  ];
}
