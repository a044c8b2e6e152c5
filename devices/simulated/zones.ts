import type { StandIn } from './stand-in.js';

/** The name of each zone by its id, and the floor that it lies in. */
const ZONES: Readonly<Record<string, readonly [name: string, floor?: string]>> = {
  hall: ['Hall', 'downstairs'],
  kitchen: ['Kitchen', 'downstairs'],
  garage: ['Garage', 'downstairs'],
  landing: ['Landing', 'upstairs'],
  bedroom: ['Bedroom', 'upstairs'],
  bathroom: ['Bathroom', 'upstairs'],
  study: ['Study', 'upstairs'],
  'guest-room': ['Guest room', 'upstairs'],
  downstairs: ['Downstairs'],
  upstairs: ['Upstairs'],
  cellar: ['Cellar'],
  outside: ['Outside'],
};

/** Names the zones that the stand-ins are installed in, and puts the rooms in two floors. */
export function demoZones(): StandIn {
  return {
    async start(site) {
      await Promise.all(
        Object.entries(ZONES).map(([id, [name, zone]]) => site.arrange(id, { name, ...(zone && { zone }) })),
      );
    },
    async stop() {},
  };
}
