// Binds one remote to other devices and to groups. Its bindings to the coordinator are its definition's, and stay.
import { type Controller, type Models, Zcl } from 'zigbee-herdsman';
import { Endpoint } from 'zigbee-herdsman/dist/controller/model/endpoint.js';
import { COMMAND_CLUSTERS, type RemoteBinding, SENSOR_CLUSTERS } from '../../../../schemas/groups.js';
import type { Failure } from '../../../../schemas/payloads.js';
import { coordinatorOf } from '../controller.js';
import { isUnanswered, statusIn } from '../radio-errors.js';
import type { Radio } from '../to-zigbee.js';
import { isForZone } from './members.js';

/** A binding as herdsman stores it. Its `binds` would leave out those whose target has gone. */
type Row = { readonly cluster: number } & (
  | { readonly type: 'group'; readonly groupID: number }
  | { readonly type: 'endpoint'; readonly deviceIeeeAddress: string; readonly endpointID: number }
);

interface WantedBinding {
  readonly source: Models.Endpoint;
  readonly target: Models.Endpoint | number;
  readonly clusters: readonly number[];
  /** Nobody has named the clusters, so it is enough that the remote takes one of them. */
  readonly isLenient: boolean;
}

const isSame = (row: Row, target: WantedBinding['target']) =>
  row.type === 'group'
    ? row.groupID === target
    : typeof target !== 'number' && row.deviceIeeeAddress === target.deviceIeeeAddress && row.endpointID === target.ID;

export const sendsCommands = (endpoint: Models.Endpoint) =>
  COMMAND_CLUSTERS.slice(1).some((cluster) => endpoint.supportsOutputCluster(cluster));

export class Bindings {
  constructor(
    private readonly device: Models.Device,
    private readonly controller: Controller,
  ) {}

  /** The endpoints that can be bound, with those of buttons first. */
  get sources(): Models.Endpoint[] {
    const senses = (endpoint: Models.Endpoint) =>
      SENSOR_CLUSTERS.some((one) => endpoint.supportsInputCluster(one) || endpoint.supportsOutputCluster(one));
    const { endpoints } = this.device;
    const others = endpoints.filter((endpoint) => senses(endpoint) || this.#rowsOf(endpoint).length > 0);
    return [...new Set([...endpoints.filter(sendsCommands), ...others])];
  }

  /** Each `node` is an address. A binding to a device that has gone is not shown, and goes with the next change. */
  get list(): RemoteBinding[] {
    const entries = new Map<string, RemoteBinding>();
    for (const source of this.device.endpoints) {
      for (const row of this.#rowsOf(source)) {
        if (row.type !== 'group' && !this.controller.getDeviceByIeeeAddr(row.deviceIeeeAddress)) continue;
        const to =
          row.type === 'group'
            ? { group: row.groupID }
            : { node: row.deviceIeeeAddress.slice(2), node_endpoint: row.endpointID };
        const key = JSON.stringify([source.ID, to]);
        const clusters = [...(entries.get(key)?.clusters ?? []), this.#cluster(row.cluster).name];
        entries.set(key, { endpoint: source.ID, ...to, clusters });
      }
    }
    return [...entries.values()];
  }

  async set(wanted: readonly RemoteBinding[], radio: Radio): Promise<Failure | undefined> {
    if (this.device.meta.bindingsUnconfirmed) await this.#readTable(radio);
    const bindings: WantedBinding[] = [];
    for (const entry of wanted) {
      const binding = this.#resolve(entry);
      if ('code' in binding) return binding;
      bindings.push(binding);
    }
    // Unbinding comes first, since it makes room.
    for (const source of this.device.endpoints) {
      const isWanted = (row: Row) =>
        bindings.some(
          (binding) =>
            binding.source === source && isSame(row, binding.target) && binding.clusters.includes(row.cluster),
        );
      for (const row of this.#rowsOf(source)) if (!isWanted(row)) await this.#unbind(source, row, radio);
    }
    for (const binding of bindings) await this.#bind(binding, radio);
    return undefined;
  }

  #resolve({ endpoint, node, node_endpoint, group = 0, clusters }: RemoteBinding): WantedBinding | Failure {
    const source = this.device.getEndpoint(endpoint);
    if (!source) return { code: 'bad_value', reason: `The device has no endpoint ${endpoint}.` };
    const known = this.controller.getGroupByID(group);
    if (known && isForZone(known))
      return { code: 'conflict', reason: `The number ${group} is in use for a zone's lights.` };
    const endpoints = this.controller.getDeviceByIeeeAddr(`0x${node}`)?.endpoints ?? [];
    const targets = node ? endpoints.filter(({ ID }) => (node_endpoint ?? ID) === ID) : [group];
    const candidates = targets
      .filter((target) => target !== source || node_endpoint !== undefined)
      .map((target) => {
        const bound = this.#rowsOf(source).flatMap((row) => (isSame(row, target) ? row.cluster : []));
        const fitting = sharedClusters(source, target).map((name) => this.#cluster(name).ID);
        return { target, usable: [...new Set([...bound, ...fitting])] };
      });
    const { target, usable = [] } = candidates.find((one) => one.usable.length > 0) ?? {};
    if (candidates.length === 0)
      return { code: 'unknown_node', reason: 'The other device is not in the network, or has no such endpoint.' };
    if (target === undefined)
      return { code: 'unsupported', reason: 'The two have nothing in common that could be bound.' };
    const named = clusters?.map((name) => this.#cluster(/^\d+$/.test(name) ? Number(name) : name).ID);
    const unfit = clusters?.filter((_, i) => !usable.includes(named?.[i] ?? -1)) ?? [];
    if (unfit.length > 0) return { code: 'unsupported', reason: `The two do not share ${unfit.join(', ')}.` };
    return { source, target, clusters: named ?? usable, isLenient: !named };
  }

  async #bind({ source, target, clusters, isLenient }: WantedBinding, radio: Radio): Promise<void> {
    const isBound = (cluster: number) =>
      this.#rowsOf(source).some((row) => row.cluster === cluster && isSame(row, target));
    let refusal: unknown;
    for (const cluster of clusters.filter((one) => !isBound(one))) {
      await this.#request(radio, () => source.bind(cluster, target)).catch((error) => {
        // A remote with a full table would work its lamp by halves.
        if (!isLenient || isUnanswered(error) || statusIn(error) === 'TABLE_FULL') throw error;
        refusal = error;
      });
    }
    if (!clusters.some(isBound)) throw refusal;
  }

  async #unbind(source: Models.Endpoint, row: Row, radio: Radio): Promise<void> {
    // The target may have left the network, so a stand-in carries its address.
    const target =
      row.type === 'group' ? row.groupID : Endpoint.create(row.endpointID, 0, 0, [], [], 0, row.deviceIeeeAddress);
    const kept = (source.toDatabaseRecord().binds as Row[]).filter((other) => other !== row);
    await this.#request(radio, () => source.unbind(row.cluster, target, true));
    source.saveBindings(kept);
  }

  /** A remote may obey although its answer is lost, so its own table is read before the next change. */
  #request(radio: Radio, request: () => Promise<void>): Promise<void> {
    return radio(() =>
      request().catch((error) => {
        if (isUnanswered(error)) this.device.meta.bindingsUnconfirmed = true;
        this.device.save();
        throw error;
      }),
    );
  }

  /** Many remotes cannot give their table, and some say nothing when they are asked for it. */
  async #readTable(radio: Radio): Promise<void> {
    await radio(() => this.device.bindingTable().catch(() => {}));
    delete this.device.meta.bindingsUnconfirmed;
  }

  #rowsOf(source: Models.Endpoint): Row[] {
    const { ieeeAddr } = coordinatorOf(this.controller);
    const rows: Row[] = source.toDatabaseRecord().binds;
    return rows.filter((row) => (row.type === 'group' ? row.groupID > 0 : row.deviceIeeeAddress !== ieeeAddr));
  }

  #cluster(key: string | number) {
    return Zcl.Utils.getCluster(key, this.device.manufacturerID, this.device.customClusters);
  }
}

/** A group takes whatever the source sends. A device must have the other side of a cluster. */
function sharedClusters(source: Models.Endpoint, target: WantedBinding['target']): string[] {
  if (typeof target === 'number') return COMMAND_CLUSTERS.filter((cluster) => source.supportsOutputCluster(cluster));
  return [...COMMAND_CLUSTERS, ...SENSOR_CLUSTERS].filter(
    (cluster) =>
      (source.supportsOutputCluster(cluster) && target.supportsInputCluster(cluster)) ||
      (source.supportsInputCluster(cluster) && target.supportsOutputCluster(cluster)),
  );
}
