// A cover's properties, named as Zigbee's are so that the views need know no family.
import type { Properties } from '../schemas/properties.js';

const COMMAND = { role: 'automation', device: true, volatile: true } as const;
const PERCENT = { type: 'number', unit: '%', min: 0, max: 100, ...COMMAND } as const;

export const COVER = {
  state: { type: 'choice', choices: ['OPEN', 'CLOSE', 'STOP'], ...COMMAND, description: 'Opens, closes or stops it' },
  position: { ...PERCENT, step: 1, description: 'How far it is open' },
  tilt: { ...PERCENT, step: 1, description: 'How far its slats are open' },
} as const satisfies Properties;
