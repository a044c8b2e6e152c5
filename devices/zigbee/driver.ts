// Zigbee, through zigbee-herdsman in a child process. This side knows nodes and the database; the child knows the radio.
import { join } from 'node:path';
import type { Expose } from 'zigbee-herdsman-converters';
import type { Config } from '../../schemas/config.js';
import { FIRMWARE_PROPERTIES } from '../../schemas/firmware.js';
import type { Failure } from '../../schemas/payloads.js';
import { own, type Properties, type Value } from '../../schemas/properties.js';
import type { Binding, Pairing } from '../../schemas/report.js';
import type { RawPort } from '../../schemas/zigbee-raw.js';
import { checkViewOptions, VIEW_PROPERTIES } from '../../schemas/zigbee2mqtt.js';
import type { Driver, Host } from '../driver.js';
import { BindingNames, withNodesRenamed } from './binding-names.js';
import { faultInOption } from './child/validate.js';
import { FOLDER } from './files.js';
import { ImageFolder } from './firmware/image-folder.js';
import { FirmwareUpdates } from './firmware/updates.js';
import type { HerdsmanProcess } from './herdsman-process.js';
import { MEMORY, NetworkStore } from './network-store.js';
import { type ChildReport, COORDINATOR, type JoinEvent, type Neighbour, systemTime } from './rpc.js';
import { checkBlocklist, SITE_PROPERTIES, siteSettingsOf } from './site-settings.js';
import { NETWORK_ACTIONS, type NetworkAction, STICK_STATES, Supervisor } from './supervisor.js';
import { IMPORTS, Imports } from './zigbee2mqtt/imports.js';

const PROPERTIES = {
  zigbee: {
    type: 'choice',
    choices: STICK_STATES,
    description: 'The Zigbee stick. `refused` means that starting it would destroy a network',
  },
  zigbee_network: {
    type: 'choice',
    choices: NETWORK_ACTIONS,
    role: 'admin',
    volatile: true,
    description:
      'Erases the stick, and gives it the stored network or a new one, for which every device must pair again',
  },
  scan: { type: 'action', role: 'installer', volatile: true, description: 'Asks each Zigbee repeater whom it hears' },
  neighbours: { type: 'list', description: 'The last scan: each entry has `from`, `to` and `link_quality`' },
  scanned_at: { type: 'text', nullable: true, description: 'When the last scan was made' },
  ...SITE_PROPERTIES,
} as const satisfies Properties;

/** A report that has waited this long, for an interview or a stalled gateway, is given its age and so triggers nothing. */
const STALE = 5_000;

/** A device is known by its address alone, so it stays the same node on another stick or port. */
const bindingOf = (address: string): Binding => ({ family: 'zigbee', source: 'zigbee', address });

export function zigbeeDriver(host: Host, path: string, config: Config, view?: RawPort): Driver {
  const tellView = view?.connect(async (address, message) => supervisor.child?.translate(address, message));
  const memory = host.memory(MEMORY);
  const imports = new Imports(host.memory(IMPORTS));
  const stick = {
    path,
    adapter: config['zigbee-adapter'],
    baudRate: config['zigbee-baud'],
    rtscts: config['zigbee-flow'] && config['zigbee-flow'] === 'rtscts',
  };
  const images = new ImageFolder(join(config.data, FOLDER, 'firmware'), config['zigbee-firmware-index']);
  const firmware = new FirmwareUpdates(host, images, report);
  const supervisor: Supervisor = new Supervisor(
    host,
    new NetworkStore(memory, join(config.data, FOLDER)),
    {
      stick,
      channel: config['zigbee-channel'],
      transmitPower: config['zigbee-transmit-power'],
      converters: config['zigbee-converters'],
      raw: view !== undefined,
    },
    {
      events: {
        report: (address, partial, at) => report(address, partial, at === null ? null : systemTime() - at),
        raw: (update) => tellView?.(update),
        unread: (address, cluster, raw) => host.unread({ from: `zigbee/${address}/${cluster}`, raw }, undefined),
        backedUp,
        firmware: (address, event) => firmware.hear(address, event),
        join: announceJoin,
        neighbours: storeNeighbours,
        optionForms: (address, forms) => optionForms.set(address, forms),
        converterFault,
        log: (level, text) => host.log[level]({}, `Zigbee: ${text}`),
      },
      starting: () => siteSettingsOf(host),
      online,
      abandoned,
    },
  );
  const optionForms = new Map<string, readonly Expose[]>();
  let pairedVia: string | undefined;

  const idOf = (address: string) =>
    address === COORDINATOR ? address : (host.node(bindingOf(address))?.id ?? address);
  const bindingNames = new BindingNames(idOf);
  /** The devices whose nodes were removed, and that herdsman has yet to remove too. */
  const leaving = () => memory.get<string[]>('leaving') ?? [];

  function announceJoin(event: JoinEvent): void {
    const announce = () => host.gateway.announce('join', { ...event, node: host.node(bindingOf(event.address))?.id });
    // An installer walks away at `ready`, so that step is announced only once the device is on disk.
    if (event.step === 'ready') host.whenStored(announce);
    else announce();
  }

  function backedUp(failure?: string): void {
    if (!failure) return host.problems.clear('zigbee_backup');
    const effect = 'A new stick would get an older backup, and some devices might have to be paired again.';
    host.problems.raise('zigbee_backup', `The Zigbee stick could not be backed up (${failure}). ${effect}`);
  }

  function converterFault(file: string, reason: string): void {
    const subject = join(config['zigbee-converters'] ?? '', file);
    const text = `The external converter${file ? '' : 's in'} ${subject} failed: ${reason.replace(/\.?$/, '.')}`;
    host.problems.raise('zigbee_converter', `${text} Mend that, and restart.`, { subject });
  }

  function check(property: string, value: Value, device?: Binding): Failure | undefined {
    if (property === 'zigbee2mqtt_options') return checkViewOptions(value);
    if (!device) return property === 'zigbee_blocklist' ? checkBlocklist(value as Value[]) : undefined;
    const option = value !== null && host.node(device)?.property(property)?.option;
    const form = optionForms.get(device.address)?.find((one) => one.property === option);
    const reason = form && faultInOption(form, value);
    return reason ? { code: 'bad_value', reason } : undefined;
  }

  function storeNeighbours(neighbours: readonly Neighbour[]): void {
    memory.set('neighbours', neighbours);
    memory.set('scanned_at', new Date(host.clock.wall()).toISOString());
    showNeighbours();
  }

  /** Only a report with a description makes a node, and the child sends those only for devices that it has let join. */
  function report(
    address: string,
    { description, link, objects, raw, former, ...rest }: ChildReport,
    waited: number | null = 0,
  ): void {
    const isLate = waited === null || waited > STALE;
    const inheritance = former && imports.inheritanceOf(address, description?.properties ?? {}, former);
    host.report(
      {
        ...rest,
        inheritance,
        objects: objects?.bindings ? { ...objects, bindings: bindingNames.show(address, objects.bindings) } : objects,
        device: bindingOf(address),
        admit: description && !leaving().includes(address) ? 'always' : 'never',
        description: description && {
          ...description,
          ...(view && { properties: { ...description.properties, ...VIEW_PROPERTIES } }),
          name: memory.get<Record<string, string>>('names')?.[address],
        },
        link: link?.parent ? { ...link, parent: idOf(link.parent) } : link,
        age: isLate ? waited : 0,
      },
      undefined,
    );
    const heir = inheritance && host.node(bindingOf(address));
    if (heir) imports.handedOver(heir, inheritance, former, host.problems);
    if (description) renameBindings();
    if (description?.properties?.firmware_state) firmware.show(address);
    if (rest.presence === 'gone') firmware.forget(address);
    if (raw) tellView?.({ type: 'state', address, state: raw, isLate });
  }

  function renameBindings(): void {
    for (const [address, bindings] of bindingNames.stale)
      report(address, { objects: { bindings }, presence: 'unknown' });
  }

  function showNeighbours(): void {
    const isNode = (address: string) => address === COORDINATOR || host.node(bindingOf(address));
    const links = (memory.get<Neighbour[]>('neighbours') ?? []).filter(({ from, to }) => isNode(from) && isNode(to));
    host.gateway.show('scanned_at', memory.get<string>('scanned_at') ?? null);
    host.gateway.show(
      'neighbours',
      links.map((link) => ({ ...link, from: idOf(link.from), to: idOf(link.to) })),
    );
  }

  /** Tells a new child what happened while there was none. */
  function online(child: HerdsmanProcess): void {
    firmware.connect(child.firmware);
    void child.exited.then(() => firmware.connect(undefined));
    child.site(siteSettingsOf(host));
    for (const address of leaving()) void remove(address);
    const seconds = Math.floor(host.gateway.pairingLeft() / 1000);
    void child.permitJoin({ seconds, via: seconds > 0 ? pairedVia : undefined });
  }

  function abandoned(addresses: readonly string[]): void {
    for (const address of addresses) report(address, { presence: 'gone' });
    memory.delete('neighbours');
    memory.delete('scanned_at');
    showNeighbours();
  }

  async function remove(address: string): Promise<void> {
    const { child } = supervisor;
    if (!child || (await child.remove(address))) return;
    memory.set(
      'leaving',
      leaving().filter((other) => other !== address),
    );
  }

  async function pair({ seconds, via, installCode }: Pairing): Promise<Failure | undefined> {
    if (via && via.family !== 'zigbee') return { code: 'unsupported', reason: 'via must name a Zigbee repeater.' };
    const failure = await supervisor.ready();
    // Without the stick, pairing can still be closed, or opened for the other families.
    const needsStick = seconds > 0 && (via || installCode || host.gateway.value('admit') !== 'pairing');
    if (failure && needsStick) return failure;
    const refusal = await supervisor.child?.permitJoin({ seconds, via: via?.address, installCode });
    if (!refusal) pairedVia = via?.address;
    return refusal;
  }

  return {
    family: 'zigbee',
    properties: PROPERTIES,
    pair,
    check,
    siteChanged() {
      supervisor.child?.site(siteSettingsOf(host));
      renameBindings();
    },
    offerFirmware: ({ address }, image, downgrade) => firmware.offerFile(address, image, downgrade),
    send({ address }, command) {
      if (own(FIRMWARE_PROPERTIES, command.property)) {
        const failure = firmware.order(address, command.property);
        report(address, { answer: { command: command.id, failure }, presence: 'unknown' });
        return true;
      }
      const addressOf = (id: string) => host.nodes('zigbee').find((node) => node.id === id)?.device.address ?? id;
      const value = command.property === 'bindings' ? withNodesRenamed(command.value, addressOf) : command.value;
      supervisor.child?.command(address, { ...command, value });
      return supervisor.child !== undefined;
    },
    forget({ address }) {
      optionForms.delete(address);
      bindingNames.forget(address);
      memory.set('leaving', [...new Set([...leaving(), address])]);
      firmware.forget(address);
      imports.forget(address);
      showNeighbours();
      void remove(address);
    },
    async act(property, value) {
      if (property === 'zigbee_network') return supervisor.apply(value as NetworkAction);
      return (await supervisor.ready()) ?? supervisor.child?.scan();
    },
    start() {
      showNeighbours();
      firmware.connect(undefined);
      supervisor.start();
    },
    stop: () => supervisor.stop(),
  };
}
