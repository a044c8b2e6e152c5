import { simulatedMySensors } from './mysensors.js';
import { simulatedPrinter } from './printer.js';
import { simulatedSketches } from './sketches.js';
import type { StandIn } from './stand-in.js';
import { simulatedXBees } from './xbees.js';
import { simulatedZigbee } from './zigbee/site.js';

/** The hardware of `motegate demo`: one line for each family. */
export async function demoSite(): Promise<StandIn[]> {
  return [
    simulatedSketches(),
    await simulatedMySensors(),
    await simulatedXBees(),
    await simulatedPrinter(),
    await simulatedZigbee(),
  ];
}
