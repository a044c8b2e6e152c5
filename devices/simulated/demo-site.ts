import { simulatedSketches } from './sketches.js';
import type { StandIn } from './stand-in.js';

/** The hardware of `motegate demo`: one line for each family. */
export async function demoSite(): Promise<StandIn[]> {
  return [simulatedSketches()];
}
