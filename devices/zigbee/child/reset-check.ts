import type { Models } from 'zigbee-herdsman';

const NOT_ENROLLED = 0;

/**
 * Asks a known device that has joined again whether it still has its set-up. A join looks the same after a factory
 * reset as after a change of parent. It gives undefined if the device has nothing to ask about, or does not say.
 */
export async function wasReset(device: Models.Device, coordinator: Models.Device): Promise<boolean | undefined> {
  const zone = device.endpoints.find((endpoint) => endpoint.supportsInputCluster('ssIasZone'));
  const lostEnrolment = await zone
    ?.read('ssIasZone', ['zoneState'], { sendPolicy: 'immediate' })
    .then(({ zoneState }) => zoneState === NOT_ENROLLED)
    // Only an interview enrols a zone, and a zone that is not enrolled stays silent, so doubt counts as a reset.
    .catch(() => true);
  if (lostEnrolment || device.endpoints.every(({ binds }) => binds.length === 0)) return lostEnrolment;
  return device.bindingTable().then(
    (table) => !table.some(({ dest }) => dest === coordinator.ieeeAddr),
    () => undefined,
  );
}
