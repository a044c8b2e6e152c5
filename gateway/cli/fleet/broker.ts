import { isUplinkUrl, OPTIONS } from '../../../schemas/config.js';
import { ID_PATTERN } from '../../../schemas/topics.js';
import { UserError } from '../../../schemas/user-error.js';
import type { Mesh } from '../../client/index.js';
import { causeOf, connectClient, loginFor, type RemoteBroker, readTlsFiles } from '../../feeds/uplink/remote-broker.js';
import { withConnection } from '../live.js';

export interface BrokerFlags {
  readonly json?: boolean;
  readonly broker: string;
  readonly user?: string;
  readonly password?: string;
  readonly ca?: string;
  readonly cert?: string;
  readonly key?: string;
}

/** A fleet's broker. It is read a site at a time, since it would drop a subscriber that asked for everything at once. */
export class FleetBroker {
  static async at(flags: BrokerFlags): Promise<FleetBroker> {
    if (!isUplinkUrl(flags.broker)) throw new UserError(`--broker must be ${OPTIONS.uplink.allowed}.`);
    const url = new URL(flags.broker);
    const login = loginFor(url, flags.user, flags.password);
    [url.username, url.password] = ['', ''];
    return new FleetBroker(url, { urls: [url], ...login, protocolVersion: 4, tls: await readTlsFiles(flags, '--') });
  }

  private constructor(
    private readonly url: URL,
    private readonly broker: RemoteBroker,
  ) {}

  /** Lists the ids of the gateways that have a retained `status` at the broker. */
  async gateways(): Promise<string[]> {
    const { client, abort } = connectClient(this.broker, this.url, { keepalive: 15, connectTimeout: 15_000 });
    const ids = new Set<string>();
    client.on('message', (topic) => ids.add(topic.split('/')[1] ?? ''));
    const failure = new Promise<never>((_, reject) => {
      client.on('error', reject).on('close', () => reject(new Error('the connection was closed')));
    });
    const read = async () => {
      await client.subscribeAsync('mesh/+/state/status');
      // MQTT does not mark the last retained message. It has come when a round trip brings no more.
      for (let count = -1; count < ids.size; await client.unsubscribeAsync('mesh/-/state/status')) count = ids.size;
    };
    try {
      await Promise.race([read(), failure]);
    } catch (error) {
      throw new UserError(`Cannot read the broker at ${this.url.host}: ${causeOf(error as Error)}.`);
    } finally {
      abort();
    }
    return [...ids].filter((id) => ID_PATTERN.test(id)).sort();
  }

  /** Runs `work` on a client that has received all of one gateway's retained state. */
  withSite<T>(gateway: string, work: (mesh: Mesh) => T | Promise<T>): Promise<T> {
    const { username, password, tls } = this.broker;
    return withConnection(this.url.href, { gateway, username, password, mqtt: tls }, async (mesh) => {
      if (!mesh.gateway().state.status) throw new UserError(`The broker knows no gateway "${gateway}".`);
      return work(mesh);
    });
  }
}
