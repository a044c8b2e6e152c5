// Tells a view what herdsman and the converters know of the network and its devices.

import { createRequire } from 'node:module';
import type { Controller, Models } from 'zigbee-herdsman';
import { access, type Definition, type Expose, Numeric } from 'zigbee-herdsman-converters';
import { bareAddress } from '../../../../schemas/ieee-address.js';
import { LINK } from '../../../../schemas/properties.js';
import type { RawDevice, RawEvent, RawUpdate, RawValues } from '../../../../schemas/zigbee-raw.js';
import type { JoinEvent } from '../../rpc.js';
import { coordinatorOf, devicesOf } from '../controller.js';

interface Converters {
  readonly definition: Definition;
  readonly exposes: readonly Expose[];
}

const versionOf = (name: string): string => createRequire(import.meta.url)(`${name}/package.json`).version;

const linkQuality = () =>
  new Numeric('linkquality', access.STATE)
    .withUnit('lqi')
    .withValueMin(0)
    .withValueMax(255)
    .withCategory('diagnostic')
    .withDescription(LINK.link_quality.description);

export class RawDevices {
  readonly #interviewing = new Set<string>();

  constructor(
    private readonly controller: Controller,
    private readonly convertersOf: (device: Models.Device) => Converters | undefined,
    private readonly tell: (update: RawUpdate) => void,
  ) {
    controller.on('deviceAnnounce', ({ device }) => this.#announce(device, 'announced'));
    controller.on('deviceNetworkAddressChanged', ({ device }) => this.describe(device));
  }

  async online(): Promise<void> {
    const { controller } = this;
    const [{ panID, extendedPanID, channel }, version] = [
      await controller.getNetworkParameters(),
      await controller.getCoordinatorVersion(),
    ];
    const [coordinator, devices] = [coordinatorOf(controller), devicesOf(controller)];
    for (const device of devices) if (!this.convertersOf(device)) this.describe(device);
    const info = {
      coordinator: { ieee_address: coordinator.ieeeAddr, ...version },
      network: { pan_id: panID, extended_pan_id: extendedPanID, channel },
      zigbee_herdsman: { version: versionOf('zigbee-herdsman') },
      zigbee_herdsman_converters: { version: versionOf('zigbee-herdsman-converters') },
    };
    const addresses = devices.map(({ ieeeAddr }) => bareAddress(ieeeAddr));
    this.tell({ type: 'network', network: { info, coordinator: detailsOf(coordinator), addresses } });
  }

  describe(device: Models.Device): void {
    const details = device.isDeleted ? undefined : detailsOf(device, this.convertersOf(device));
    this.tell({ type: 'device', address: bareAddress(device.ieeeAddr), device: details });
  }

  dropped(ieeeAddr: string): void {
    this.#interviewing.delete(ieeeAddr);
    this.tell({ type: 'event', address: bareAddress(ieeeAddr), event: 'left' });
    this.tell({ type: 'device', address: bareAddress(ieeeAddr) });
  }

  /** An interview has ended at whichever step of the set-up follows it. */
  joining(device: Models.Device, step: JoinEvent['step']): void {
    if (step === 'interviewing') this.#interviewing.add(device.ieeeAddr);
    if (step === 'joined' || step === 'interviewing') this.#announce(device, step);
    else if (!this.#interviewing.delete(device.ieeeAddr)) this.describe(device);
    else this.#announce(device, step === 'failed' ? 'interview_failed' : 'interviewed');
  }

  #announce(device: Models.Device, event: RawEvent): void {
    this.describe(device);
    this.tell({ type: 'event', address: bareAddress(device.ieeeAddr), event });
  }
}

function detailsOf(device: Models.Device, converters?: Converters): RawDevice {
  const definition = converters?.definition;
  const names = Object.entries(definition?.endpoint?.(device) ?? {});
  const usual = definition?.endpoint?.(device).default;
  const nameOf = (id: number) => (id === usual ? undefined : names.find(([, number]) => number === id)?.[0]);
  const entry = {
    ieee_address: device.ieeeAddr,
    network_address: device.networkAddress,
    type: device.type,
    supported: definition ? !definition.generated : device.type === 'Coordinator',
    disabled: false,
    manufacturer: device.manufacturerName,
    model_id: device.modelID,
    power_source: device.powerSource,
    software_build_id: device.softwareBuildID,
    date_code: device.dateCode,
    interview_state: device.interviewState,
    interviewing: device.interviewState === 'IN_PROGRESS',
    interview_completed: device.interviewState === 'SUCCESSFUL',
    endpoints: Object.fromEntries(
      device.endpoints.map((one) => [one.ID, { name: nameOf(one.ID), ...endpointOf(one) }]),
    ),
  };
  return { entry: entry as RawValues, definition: converters && JSON.stringify(definitionOf(converters)) };
}

function endpointOf(endpoint: Models.Endpoint) {
  const scenes: Record<string, { name?: string }> = endpoint.meta.scenes ?? {};
  return {
    clusters: {
      input: endpoint.getInputClusters().map(({ name }) => name),
      output: endpoint.getOutputClusters().map(({ name }) => name),
    },
    bindings: endpoint.binds.map(({ cluster, target }) => ({
      cluster: cluster.name,
      target:
        'groupID' in target
          ? { type: 'group', id: target.groupID }
          : { type: 'endpoint', ieee_address: target.deviceIeeeAddress, endpoint: target.ID },
    })),
    configured_reportings: endpoint.configuredReportings.map((reporting) => ({
      cluster: reporting.cluster.name,
      attribute: reporting.attribute.name ?? reporting.attribute.ID,
      minimum_report_interval: reporting.minimumReportInterval,
      maximum_report_interval: reporting.maximumReportInterval,
      reportable_change: reporting.reportableChange,
    })),
    // The converters file a scene under `<scene>_<group>`, and the device's own under the group 0.
    scenes: Object.entries(scenes).flatMap(([key, { name }]) => {
      const [id, group] = key.split('_').map(Number);
      return group === 0 ? { id, name: name ?? `Scene ${id}` } : [];
    }),
  };
}

function definitionOf({ definition, exposes: own }: Converters) {
  const { model, vendor, description, version, options = [], ota, generated, externalConverterName } = definition;
  const source = externalConverterName ? 'external' : generated ? 'generated' : 'native';
  const exposes = [...own.filter(({ name }) => name !== 'linkquality'), linkQuality()];
  return { model, vendor, description, version, source, supports_ota: Boolean(ota), exposes, options };
}
