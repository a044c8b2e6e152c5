// Unmodified Tasmota: on its default topics, on others that look like them, and wherever its discovery points.
import { isDeepStrictEqual } from 'node:util';
import type { Properties, Property } from '../../schemas/properties.js';
import type { Binding, Command, Description } from '../../schemas/report.js';
import { publishFor } from '../account.js';
import type { Claim, DeviceMessage, Driver, Host, Sender } from '../driver.js';
import { atFullBrightness, RoundedEchoes } from '../lights.js';
import { objectOf, parseLoose } from '../text/loose-json.js';
import { tidy } from '../text/spelling.js';
import { type Board, Boards, bindingOf } from './boards.js';
import { pressIn, type SentCommand } from './buttons.js';
import { DISCOVERY_TOPIC, parseDiscovery } from './discovery.js';
import { Inputs } from './inputs.js';
import { guessLayout, hasDefaultLayout, isReport, splitTopic } from './layout.js';
import { lightCommand, speedFor } from './light.js';
import { Message } from './message.js';
import { hasTaken, shutterCommand } from './shutter.js';
import { bridgePrefixOf, ZigbeeBridges } from './zigbee-bridge.js';

const INTERVAL = {
  type: 'number',
  unit: 's',
  min: 10,
  max: 3600,
  step: 1,
  role: 'automation',
  device: true,
  description: "How often it sends its readings: Tasmota's TelePeriod",
} as const satisfies Property;

const DAY = 86_400;
/** The command that a switch sends to its SwitchTopic, and a button to its ButtonTopic. */
const KEY_COMMAND = /^POWER([1-9]\d?)?$/;

/** What holds for one connection of a device. */
interface Session {
  readonly inputs: Inputs;
  readonly client: string;
  /** A command that the device has sent, which waits for the answer to whether it has a ButtonTopic. */
  sent?: SentCommand & { readonly at: number };
  /** The device has been asked for its settings. */
  asked?: true;
  askedForSwitchTopic?: true;
  /** By property, the commands that have been sent to its shutters and not yet taken. */
  moves?: Map<string, Command>;
}

export class TasmotaDriver implements Driver {
  readonly family = 'tasmota';
  readonly #boards: Boards;
  readonly #bridges: ZigbeeBridges;
  readonly #echoes = new RoundedEchoes(atFullBrightness);
  readonly #sessions = new Map<string, Session>();

  constructor(private readonly host: Host) {
    this.#boards = new Boards(host);
    this.#bridges = new ZigbeeBridges(host);
  }

  /** Default topics are always claimed. Other topics are claimed only once their device has a node. */
  claim(topic: string): Claim | undefined {
    const [prefix, leaf] = splitTopic(topic);
    const mac = DISCOVERY_TOPIC.exec(topic)?.[1];
    const board = this.#boards.on(mac ?? prefix);
    const receive = (message: DeviceMessage) => void this.overhear(message);
    if (!board || !this.#boards.hasNode(board))
      return hasDefaultLayout(prefix) && guessLayout(prefix, leaf) ? { receive } : undefined;
    if (mac || (prefix !== board.cmnd && isReport(leaf))) return { device: bindingOf(board), receive };
    // A command topic is claimed only if it has a `cmnd` level, or discovery could name any topic and shut other
    // devices out of it.
    const isCommand = prefix === board.cmnd && /(^|\/)cmnd\//.test(prefix);
    return isCommand ? { device: bindingOf(board), overhear: (message) => void this.#readCommand(message) } : undefined;
  }

  overhear(message: DeviceMessage): boolean {
    const [, mac, part] = DISCOVERY_TOPIC.exec(message.topic) ?? [];
    if (mac && part === 'config') this.#discover(mac, message);
    if (mac) return true;
    const [prefix, leaf] = splitTopic(message.topic);
    const board = isReport(leaf) ? this.#boardOn(prefix, leaf, message.account) : undefined;
    if (!board) return this.#readCommand(message);
    if (leaf === 'LWT') this.#readWill(board, message);
    else if (message.payload.length > 0) this.#read(board, leaf, message);
    return true;
  }

  send(device: Binding, command: Command): boolean {
    const bridge = bridgePrefixOf(device);
    if (bridge !== undefined) return this.#sendThroughBridge(bridge, device, command);
    const { property, value, transition } = command;
    const [board, session] = [this.#boards.at(device.address), this.#sessions.get(device.address)];
    if (!board || (board.sleeps && !session)) return false;
    // The commonest command is spared the questions that follow.
    if (property === 'on' && transition === undefined) return this.#command(board, 'POWER', value ? 'ON' : 'OFF');
    if (property === 'interval') return this.#command(board, 'TelePeriod', String(value));
    const move = shutterCommand(command, board);
    if (move && session) session.moves = (session.moves ?? new Map()).set(property, command);
    if (move) return this.#command(board, ...move);

    const node = this.host.node(device);
    if (transition !== undefined && node?.property('brightness')) this.#command(board, 'Speed2', speedFor(transition));
    const light = lightCommand(command, node?.property('brightness_2') !== undefined);
    if (!light) return this.#command(board, `POWER${property.slice('on_'.length)}`, value ? 'ON' : 'OFF');
    this.#echoes.expect(device, command);
    return this.#command(board, ...light);
  }

  forget(device: Binding): void {
    if (bridgePrefixOf(device) !== undefined) return this.#bridges.forget(device);
    this.#sessions.delete(device.address);
    this.#boards.forget(device.address);
    this.#echoes.forget(device);
  }

  #sendThroughBridge(prefix: string, device: Binding, command: Command): boolean {
    const layout = this.#boards.on(prefix) ?? guessLayout(prefix, 'RESULT');
    const payload = this.#bridges.command(device, command);
    return !!layout && !!payload && publishFor(this.host, device, '', `${layout.cmnd}ZbSend`, payload);
  }

  #boardOn(prefix: string, leaf: string, account: string): Board | undefined {
    const known = this.#boards.on(prefix);
    if (known && this.#boards.maySpeakFor(account, known)) return prefix === known.cmnd ? undefined : known;
    const layout = guessLayout(prefix, leaf);
    return layout && this.#boards.resolve(layout, account);
  }

  #read(known: Board, leaf: string, received: DeviceMessage): void {
    const { topic, payload, retain: isRetained } = received;
    const [device, raw] = [bindingOf(known), payload.toString()];
    const json = parseLoose(raw);
    const body = json.isWhole ? objectOf(json.value) : undefined;
    if (body && raw.includes('"0x') && this.#bridges.read(splitTopic(topic)[0], body, received))
      return void this.host.report({ device, admit: 'never' }, received);

    const node = this.host.node(device);
    const session = this.#sessions.get(known.address) ?? { inputs: new Inputs(), client: received.client };
    const isNew = (property: string) => node?.value(property) === undefined;
    const now = this.host.clock.monotonic();
    const message = new Message(leaf, raw, json, { board: known, inputs: session.inputs, now, isRetained, isNew });
    const board = withFacts(known, message.facts);
    const { controls, presses, link, uptime, fault, unread } = message;
    const hasNewControl = Object.keys(controls).some((name) => !node?.property(name)?.device);
    const readings = message.readings.map((each) =>
      controls[each.property] ? this.#echoes.resolve(node, each) : each,
    );
    const moves = [...(session.moves?.values() ?? [])];
    const taken = moves.find((move) => message.shutters.some((shutter) => hasTaken(shutter, move)));
    if (taken) session.moves?.delete(taken.property);
    const accepted = this.host.report(
      {
        device,
        id: board.topic,
        admit: message.provesDevice ? undefined : 'never',
        description: !node || board !== known || hasNewControl ? describe(board, controls) : undefined,
        readings,
        presses,
        link,
        uptime,
        answer: taken && { command: taken.id },
      },
      received,
    );
    if (unread.length > 0) this.host.unread({ from: topic, raw, fields: unread }, received);
    const reason =
      fault ?? (!node && readings.length > 0 && !message.provesDevice && 'None of its values can be read.');
    if (reason) this.host.refuse({ from: topic, raw, reason, device }, received);
    if (!accepted) return;
    this.#keep(board);
    this.#sessions.set(board.address, session);

    if (session.sent && message.facts.buttonPrefix !== undefined) {
      this.#reportPress(board, session.sent, received, now - session.sent.at);
      session.sent = undefined;
    }
    if (message.toggled) this.#command(board, 'Status', '10');
    // Periodic telemetry lists every switch, so it shows when to ask for SwitchTopic. A later change is seen in the
    // answer to whoever makes it.
    if (leaf === 'SENSOR' && !session.askedForSwitchTopic && readings.some(({ sense }) => sense)) {
      session.askedForSwitchTopic = true;
      this.#command(board, 'SwitchTopic', '');
    }
    // A device has subscribed to its commands by the time of its first STATE. A command without a payload only asks for
    // the value.
    if (leaf !== 'STATE' || session.asked) return;
    session.asked = true;
    if (isNew('interval')) this.#command(board, 'TelePeriod', '');
    if (board.sleeps && !board.sleepSeconds) this.#command(board, 'DeepSleepTime', '');
  }

  /** Says whether a command that a device has sent to another one came from its switch or its button. */
  #readCommand(message: DeviceMessage): boolean {
    const [prefix, leaf] = splitTopic(message.topic);
    if (prefix === '' || !KEY_COMMAND.test(leaf) || message.payload.length === 0) return false;
    const sent = { prefix, leaf, word: tidy(message.payload.toString()).toUpperCase() };
    return this.#readSwitchCommand(sent, message.account) || this.#readButtonCommand(sent, message);
  }

  /** A rule can send the same command, so it is a press only on the topic that the device gives as its ButtonTopic. */
  #readButtonCommand(sent: SentCommand, message: DeviceMessage): boolean {
    const [only, other] = [...this.#sessions].filter(([, { client }]) => client === message.client);
    const board = only && !other && !message.retain ? this.#boards.at(only[0]) : undefined;
    if (!only || !board) return false;
    if (board.buttonPrefix !== undefined) return this.#reportPress(board, sent, message);
    only[1].sent = { ...sent, at: this.host.clock.monotonic() };
    return this.#command(board, 'ButtonTopic', '');
  }

  #reportPress(board: Board, sent: SentCommand, sender: Sender, age?: number): boolean {
    const press = pressIn(sent, board);
    return !!press && this.host.report({ device: bindingOf(board), admit: 'never', presses: [press], age }, sender);
  }

  /**
   * With a SwitchTopic, a switch's edge arrives as a command to another device, and does not name its sender. So it is
   * never taken as a reading: the devices that could have sent it are asked for their levels.
   */
  #readSwitchCommand({ prefix, leaf, word }: SentCommand, account: string): boolean {
    // A switch's command always has its number.
    if (leaf === 'POWER') return false;
    const senders = [...this.#sessions].flatMap(([address, { inputs }]) => {
      const board = this.#boards.at(address);
      return board?.switchPrefix === prefix && this.#boards.maySpeakFor(account, board) ? { board, inputs } : [];
    });
    for (const { board, inputs } of senders) {
      // SwitchMode 13 and 14 never say OFF, so that the level alone would not show a second visit.
      if (senders.length === 1 && leaf === 'POWER1' && word === (board.words?.[1] ?? 'ON'))
        inputs.suspectRise(this.host.clock.monotonic());
      this.#command(board, 'Status', '10');
    }
    return senders.length > 0;
  }

  #readWill(known: Board, message: DeviceMessage): void {
    const { topic, payload } = message;
    const [device, raw] = [bindingOf(known), payload.toString()];
    const word = tidy(raw).toLowerCase();
    if (word === '') {
      if (this.#boards.on(known.tele)) this.#keep({ ...known, vacated: true });
    } else if (word === (known.online ?? 'online')) {
      const board = withFacts(known, { vacated: false });
      if (!this.host.report({ device, id: board.topic, description: describe(board), connected: true }, message))
        return;
      this.#keep(board);
      this.#sessions.set(board.address, { inputs: new Inputs(), client: message.client });
    } else if (word === (known.offline ?? 'offline')) {
      this.#sessions.delete(known.address);
      // A deep-sleep device says Offline before each sleep. If it does not wake, it becomes overdue instead.
      if (!known.sleeps) this.host.report({ device, presence: 'gone' }, message);
    } else this.host.refuse({ from: topic, raw, reason: "Tasmota's LWT must be Online or Offline.", device }, message);
  }

  #discover(mac: string, message: DeviceMessage): void {
    const { topic, payload, account } = message;
    const raw = payload.toString();
    const refuse = (reason: string) => this.host.refuse({ from: topic, raw, reason }, message);
    const before = this.#boards.on(mac);
    if (raw === '')
      return before && this.#boards.maySpeakFor(account, before) ? this.#boards.withdraw(before) : undefined;
    const { layout, facts } = parseDiscovery(mac, raw) ?? {};
    if (!layout) return refuse("Tasmota's discovery must be a whole JSON object with t and ft.");
    const isFree = (prefix: string) => {
      const holder = this.#boards.on(prefix);
      const isHeld = holder && this.#boards.hasNode(holder) && !this.#boards.maySpeakFor(account, holder);
      return !isHeld && this.host.mayPublish(account, `${prefix}RESULT`);
    };
    if (![layout.cmnd, layout.stat, layout.tele].every(isFree))
      return refuse('It names topics that its account may not use.');
    const board = { ...this.#boards.resolve(layout, account, mac), ...facts };
    if (!this.#keep(board)) return refuse('There is no room to remember another Tasmota device.');
    this.host.report(
      { device: bindingOf(board), admit: 'never', description: describe(board), presence: 'unknown' },
      message,
    );
  }

  #keep(board: Board): boolean {
    return this.#boards.at(board.address) === board || this.#boards.save(board);
  }

  #command(board: Board, name: string, payload: string): boolean {
    // `+` would give a rope, which the topic's first check is slow to flatten.
    return publishFor(this.host, bindingOf(board), board.account, [board.cmnd, name].join(''), payload);
  }
}

/** Gives the same board if nothing is new. */
function withFacts(board: Board, facts: Partial<Board>): Board {
  const isOld = Object.entries(facts).every(([key, fact]) => isDeepStrictEqual(board[key as keyof Board], fact));
  return isOld ? board : Object.assign({}, board, facts);
}

function describe(board: Board, controls: Properties = {}): Description {
  const { name, model, firmware, sleeps, sleepSeconds, period = INTERVAL.max } = board;
  const silence = sleeps ? sleepSeconds || DAY : Math.min(period, INTERVAL.max);
  const properties = { interval: INTERVAL, ...controls };
  // The expected interval allows for one missed message. With a TelePeriod of 0 the device sends none.
  return { name, model, firmware, expectedInterval: silence ? 2 * silence + 60 : null, properties };
}
