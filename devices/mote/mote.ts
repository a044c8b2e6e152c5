// The gateway's side of the conversation with one mote, whatever carries it.
import { LIMITS } from '../../schemas/limits.js';
import { own } from '../../schemas/properties.js';
import type { Binding, Command, PartialReport } from '../../schemas/report.js';
import { safeName } from '../../schemas/safe-name.js';
import type { Host, Sender } from '../driver.js';
import { Deadlines } from './deadlines.js';
import { count, declarationIn, pairs, readingOf, readingsIn, refusal, type Units } from './fields.js';
import { encodeFrame, type Frame, LONGEST } from './frame.js';

/** What carries frames to and from a mote: a serial port, an MQTT topic or a radio. */
export interface MoteLink {
  /** The `source` of its motes' bindings. All serial ports are one source, so that a board may change ports. */
  readonly source: string;
  /** The name of the port, topic or radio, for the text of a problem. */
  readonly name: string;
  /** The MQTT client that the frame came from. A serial port or a radio has none. */
  readonly sender?: Sender;
  /** Sends a frame, which has no line ending, and says whether it went out. */
  send(frame: string): boolean;
}

/** What has been learnt since the mote last booted. */
interface Session {
  readonly boot: string;
  readonly described: Set<string>;
  readonly deadlines: Deadlines;
  items?: number;
  /** The keys that have been declared since the last hello. */
  sinceHello?: string[];
  queries: number;
  queriedAt: number;
  setting?: { readonly n: number; readonly command: Command; readonly sentAt: number };
}

const HOUR = 3_600_000;
const QUERY = { pause: 30_000, tries: 5 };
/** For this long an unanswered setting holds back the others, since a mote has room for only one. */
const SETTING_TIMEOUT = 30_000;
const LAST_SETTING_NUMBER = 999;
/** After this many flips between two boot numbers there are two boards with one id, and not just a late frame. */
const DUPLICATE_ID_AFTER = 3;

export class Mote {
  #link: MoteLink | undefined;
  #session: Session | undefined;
  #previousBoot: string | undefined;
  #bootFlips = 0;
  #settingNumber: number;

  constructor(
    private readonly host: Host,
    private readonly device: Binding,
  ) {
    // Numbering starts from the clock, so that an answer from before a restart is unlikely to match a new `S`.
    this.#settingNumber = Math.floor(Math.abs(host.clock.wall()) / 1000) % LAST_SETTING_NUMBER;
  }

  /** Handles one frame, and says whether a node took it. */
  hear(frame: Frame, link: MoteLink): boolean {
    const isNewBoot = frame.boot !== this.#session?.boot;
    // An MQTT will from an earlier boot is ignored, since the mote has reset and connected again.
    if (frame.type === 'G') return !(isNewBoot && this.#session) && this.#report({ presence: 'gone' }, link);

    const session = (!isNewBoot && this.#session) || newSession(frame.boot);
    if (!this.#dispatch(frame, session, link)) return false;
    if (isNewBoot) this.#checkDuplicateId(frame.boot);
    [this.#session, this.#link] = [session, link];
    if (frame.type !== 'D') this.#askIfUndescribed(session, link);
    return true;
  }

  send(command: Command): boolean {
    const [session, link] = [this.#session, this.#link];
    if (!session || !link) return false;
    const isOutput = this.host.node(this.device)?.property(command.property)?.volatile;
    return isOutput ? this.#sendSwitch(command, session, link) : this.#sendSetting(command, session, link);
  }

  forget(): void {
    this.host.memory('mote').delete(keyOf(this.device));
  }

  /** The mote answers with an `R` of the output's state, and that confirms the command. */
  #sendSwitch(command: Command, session: Session, link: MoteLink): boolean {
    const now = this.host.clock.monotonic();
    const deadline = session.deadlines.of(command, now);
    if (deadline !== undefined) return this.#sendCommand(command, session, link, 'C', deadline);
    // The answer to this question has the mote's clock, and any report makes the core offer the command again.
    if (session.deadlines.shouldAsk(now))
      link.send(this.#frame(session, 'C', '0', `${this.#wireName(command.property)}=?`));
    return false;
  }

  #sendSetting(command: Command, session: Session, link: MoteLink): boolean {
    const [open, now] = [session.setting, this.host.clock.monotonic()];
    if (open && open.command.property !== command.property && now < open.sentAt + SETTING_TIMEOUT) return false;
    if (open?.command.id !== command.id) this.#settingNumber = (this.#settingNumber % LAST_SETTING_NUMBER) + 1;
    if (!this.#sendCommand(command, session, link, 'S', this.#settingNumber)) return false;
    session.setting = { n: this.#settingNumber, command, sentAt: now };
    return true;
  }

  #sendCommand(
    { id, property, value }: Command,
    session: Session,
    link: MoteLink,
    type: 'C' | 'S',
    number: number,
  ): boolean {
    const field = `${this.#wireName(property)}=${typeof value === 'boolean' ? Number(value) : value}`;
    const frame = this.#frame(session, type, String(number), field);
    if (frame.length <= LONGEST.down && /^[!-)+-~]+$/.test(field)) return link.send(frame);
    const reason = `The name and value must be ASCII without spaces or "*", and fit a frame of ${LONGEST.down} bytes.`;
    this.#report({ presence: 'unknown', answer: { command: id, failure: { code: 'unsupported', reason } } }, undefined);
    return false;
  }

  #dispatch(frame: Frame, session: Session, link: MoteLink): boolean {
    if (frame.type === 'R') return this.#readings(frame, session, link);
    if (frame.type === 'H') return this.#hello(frame, session, link);
    if (frame.type === 'D') return this.#declaration(frame, session, link);
    if (frame.type === 'K' || frame.type === 'N') return this.#answer(frame, session, link);
    this.host.unread({ from: link.name, raw: encodeFrame(frame) }, link.sender);
    return false;
  }

  #readings(frame: Frame, session: Session, link: MoteLink): boolean {
    const [number, age] = frame.fields;
    const seq = count(number);
    if (seq === undefined) {
      const reason = 'A reading is R <seq> <age> key=value, where seq has up to 32 bits.';
      this.host.refuse({ from: link.name, raw: encodeFrame(frame), reason, device: this.device }, link.sender);
      return false;
    }
    const values = pairs(frame.fields);
    const clock = count(values.get('_t'));
    if (clock !== undefined) session.deadlines.setClock(clock, this.host.clock.monotonic());
    const contents = readingsIn(values, this.#units);
    if (!this.#report({ ...contents, age: count(age) ?? null, number: { boot: frame.boot, seq } }, link)) return false;
    this.host.whenStored(() => link.send(this.#frame(session, 'A', String(seq))));

    const strays = frame.fields.slice(2).filter((field) => pairs([field]).size === 0);
    if (strays.length > 0) this.host.unread({ from: link.name, raw: encodeFrame(frame), fields: strays }, link.sender);
    const lost = count(values.get('lost'));
    if (lost) this.#raise('readings_lost', `had no room for ${lost} readings while the gateway was out of its reach.`);
    return true;
  }

  #hello({ fields }: Frame, session: Session, link: MoteLink): boolean {
    const values = pairs(fields);
    const hello = { description: { firmware: values.get('fw') }, uptime: count(values.get('up')) };
    if (!this.#report({ ...hello, connected: session !== this.#session }, link)) return false;
    // A boot's first hello is followed by the description, so there is no need to ask for that yet.
    if (session.items === undefined) session.queriedAt = this.host.clock.monotonic();
    session.items = count(values.get('items')) ?? 0;
    session.sinceHello = [];
    return true;
  }

  #declaration({ fields }: Frame, session: Session, link: MoteLink): boolean {
    const declared = declarationIn(fields);
    if (!declared) return false;
    const { key, unit, properties, value } = declared;
    const report = value === undefined ? {} : this.#setting(key, value);
    if (!this.#report({ ...report, description: { ...report.description, properties } }, link)) return false;

    this.#checkDuplicateName(session, key);
    const units = this.#units;
    if (own(units, key) === undefined && Object.keys(units).length >= LIMITS.propertiesPerNode) return true;
    if (own(units, key) !== unit) this.host.memory('mote').set(keyOf(this.device), { ...units, [key]: unit });
    session.described.add(key);
    return true;
  }

  /** A `K` tells the value that was saved, which confirms any command that asked for it. */
  #answer({ type, fields }: Frame, session: Session, link: MoteLink): boolean {
    const [[key, value] = []] = pairs(fields);
    const report = type === 'K' && key && value !== undefined ? this.#setting(key, value) : {};
    const open = session.setting;
    if (!open || count(fields[0]) !== open.n) return this.#report(report, link);

    const other = { code: 'refused', reason: `The device saved ${key}=${value} instead.` } as const;
    // If the saved value is the one asked for, the reading confirms the command first, and this failure is ignored.
    const failure = type === 'N' ? refusal(fields[1]) : report.readings && other;
    if (!this.#report({ ...report, answer: { command: open.command.id, failure } }, link)) return false;
    session.setting = undefined;
    return true;
  }

  #setting(key: string, value: string): PartialReport {
    const seconds = key === 'interval' && (own(this.#units, key) || 's') === 's' ? count(value) : undefined;
    // A mote may miss two reports in a row before it is overdue.
    const description = seconds ? { expectedInterval: 3 * seconds + 30 } : undefined;
    return { readings: [readingOf(key, value, {})], description };
  }

  #askIfUndescribed(session: Session, link: MoteLink): void {
    const now = this.host.clock.monotonic();
    if (session.described.size >= (session.items ?? Infinity)) return;
    if (session.queries >= QUERY.tries || now < session.queriedAt + QUERY.pause) return;
    session.queries++;
    session.queriedAt = now;
    link.send(this.#frame(session, 'Q'));
  }

  #checkDuplicateId(boot: string): void {
    this.#bootFlips = boot === this.#previousBoot ? this.#bootFlips + 1 : 0;
    this.#previousBoot = this.#session?.boot;
    if (this.#bootFlips >= DUPLICATE_ID_AFTER)
      this.#raise('duplicate_id', 'is the id of two boards. Give each its own.');
  }

  #checkDuplicateName(session: Session, key: string): void {
    const { sinceHello, items = 0 } = session;
    if (!sinceHello || sinceHello.length >= Math.min(items, LIMITS.propertiesPerNode)) return;
    if (sinceHello.includes(key)) this.#raise('duplicate_name', `has two properties called "${key}". Rename one.`);
    sinceHello.push(key);
  }

  /** The mote's own name for a property, which the gateway may have renamed to be safe in a topic or unique. */
  #wireName(property: string): string {
    return Object.keys(this.#units).find((key) => safeName(key) === property) ?? property;
  }

  get #units(): Units {
    return this.host.memory('mote').get<Units>(keyOf(this.device)) ?? {};
  }

  #frame({ boot }: Session, type: string, ...fields: string[]): string {
    return encodeFrame({ id: this.device.address, boot, type, fields });
  }

  #report(report: PartialReport, link: MoteLink | undefined): boolean {
    return this.host.report({ device: this.device, ...report }, link?.sender);
  }

  #raise(code: string, complaint: string): void {
    const subject = this.host.node(this.device)?.id ?? this.device.address;
    this.host.problems.raise(code, `The node "${subject}" ${complaint}`, { subject, lasts: HOUR });
  }
}

const newSession = (boot: string): Session => ({
  boot,
  described: new Set(),
  deadlines: new Deadlines(),
  queries: 0,
  queriedAt: -Infinity,
});

export const keyOf = ({ source, address }: Binding) => `${source} ${address}`;
