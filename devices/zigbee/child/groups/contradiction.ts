import type { Command } from '../../../../schemas/report.js';
import type { DeviceConverters } from '../device-converters.js';
import { fieldNamed } from '../to-zigbee.js';

const isPower = (control?: string) => control === 'on' || control === 'brightness';

/** Says whether an earlier command for another control would undo a later one, as a dimming does an off. */
export function contradicts(converters: DeviceConverters, later: Command, earlier: Command): boolean {
  const [one, other] = [later, earlier].map(({ property }) => fieldNamed(converters, property));
  if (one === other || one?.expose.endpoint !== other?.expose.endpoint) return false;
  if (isPower(one?.control) !== isPower(other?.control)) return false;
  return !isPower(one?.control) || !later.value !== !earlier.value;
}
