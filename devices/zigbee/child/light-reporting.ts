// Few definitions have a light report its state, so a change by a remote or by an app would go unseen.
import type { Models } from 'zigbee-herdsman';
import { endpointFor } from './converter-for.js';
import type { DeviceConverters } from './device-converters.js';
import { isUnanswered } from './radio-errors.js';

/** The cluster and the attributes behind each feature of a light, by the feature's name in `exposes`. */
const ATTRIBUTES = new Map([
  ['state', ['genOnOff', 'onOff']],
  ['brightness', ['genLevelCtrl', 'currentLevel']],
  ['color_temp', ['lightingColorCtrl', 'colorTemperature']],
  ['color_xy', ['lightingColorCtrl', 'currentX', 'currentY']],
  ['color_hs', ['lightingColorCtrl', 'currentHue', 'currentSaturation']],
]);
const HOUR = 3600;

/**
 * Has each light of a device report its changes. `again` also repeats what herdsman remembers having set up, which a
 * reset device has lost. What a light refuses is passed over, and it throws if the device does not answer.
 */
export async function configureLightReporting(
  device: Models.Device,
  { definition, layout }: DeviceConverters,
  coordinator: Models.Endpoint,
  again: boolean,
): Promise<void> {
  const lights = [...layout.fields.values()].filter(({ group }) => group === 'light');
  for (const expose of lights.flatMap((field) => [field.expose, ...field.alternatives])) {
    const [cluster, ...attributes] = ATTRIBUTES.get(expose.name) ?? [];
    const endpoint = endpointFor(device, definition, expose);
    if (!cluster || !endpoint?.supportsInputCluster(cluster)) continue;
    const reported = endpoint.configuredReportings.map(({ attribute }) => attribute.name);
    const items = attributes
      .filter((attribute) => again || !reported.includes(attribute))
      // A fade would otherwise be reported at each of its steps.
      .map((attribute) => ({ attribute, minimumReportInterval: attribute === 'onOff' ? 0 : 1 }))
      .map((item) => ({ ...item, maximumReportInterval: HOUR, reportableChange: 1 }));
    if (items.length === 0) continue;
    try {
      await endpoint.bind(cluster, coordinator);
      await endpoint.configureReporting(cluster, items as never);
    } catch (error) {
      if (isUnanswered(error)) throw error;
    }
  }
}
