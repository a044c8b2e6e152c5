import { simulatedEsphome } from './esphome.js';
import { simulatedMote } from './mote.js';
import { simulatedMySensors } from './mysensors.js';
import { demoPlans } from './plans.js';
import { demoRules } from './rules.js';
import { simulatedSerialSketch } from './serial-sketch.js';
import { simulatedSketches } from './sketches.js';
import type { StandIn } from './stand-in.js';
import { simulatedTasmota } from './tasmota.js';
import { simulatedThirdParty } from './third-party.js';
import { simulatedXBees } from './xbees.js';
import { simulatedZigbee } from './zigbee/site.js';
import { demoZones } from './zones.js';

/** The hardware of `motegate demo`: one line for each family, and the zones and rules that join them. */
export async function demoSite(): Promise<StandIn[]> {
  return [
    simulatedSketches(),
    simulatedTasmota(),
    simulatedEsphome(),
    simulatedThirdParty(),
    await simulatedMote(),
    await simulatedMySensors(),
    await simulatedXBees(),
    await simulatedSerialSketch(),
    await simulatedZigbee(),
    demoZones(),
    demoPlans(),
    demoRules(),
  ];
}
