import type { Trial } from '../../../schemas/mapping.js';
import type { Binding, Reading } from '../../../schemas/report.js';
import { Draft } from '../draft.js';
import type { Site } from '../thing.js';
import { freeId } from './admission.js';
import { interpret, withOffset } from './readings.js';
import { boundTo } from './state.js';
import { newNode } from './step.js';

/** Says which node and property would get a device's reading, and what they would store. Nothing changes. */
export function previewReading(site: Site, device: Binding, reading: Reading): Trial['readings'][number] {
  // A reading is judged without a clock.
  const node = new Draft(boundTo(site, device) ?? newNode(freeId(site, { device }), device), { wall: 0, steady: 0 });
  const { name, property, verdict } = interpret(node, reading);
  // A mapped `status` or `rssi` is the node's own, and not a reading that must keep out of its way.
  const isOwn = reading.property === 'status' || (reading.property === 'rssi' && typeof reading.value === 'number');
  const place = { node: node.id, property: isOwn ? reading.property : name };
  if (typeof verdict === 'object') return { ...place, ...verdict };
  return { ...place, value: withOffset(node, name, verdict), unit: property.unit };
}
