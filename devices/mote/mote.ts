// The gateway's side of the conversation with one mote, whatever carries it.
import { LIMITS } from '../../schemas/limits.js';
import { own } from '../../schemas/properties.js';
import type { Binding, Command, PartialReport } from '../../schemas/report.js';
import { safeName } from '../../schemas/safe-name.js';
import type { Host, Sender } from '../driver.js';
import { count, declarationIn, pairs, readingOf, readingsIn, refusal, type Units } from './fields.js';
import { encodeFrame, type Frame, LONGEST } from './frame.js';

/** A way to a mote and back. */
export interface MoteLink {
  /** The `source` of its motes' bindings. All serial ports are one source, so that a board may change ports. */
  readonly source: string;
  /** What to call it in a problem: a port, a topic or a radio. */
  readonly name: string;
  /** The MQTT client that the frame came from. A serial port or a radio has none. */
  readonly sender?: Sender;
  /** Is given a frame without a line's ending, and says whether it went out. */
  send(frame: string): boolean;
}

/** What has been learnt since the mote last booted. */
interface Session {
  readonly boot: string;
  readonly described: Set<string>;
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
const TURN = 30_000;
const LAST_SETTING_NUMBER = 999;
/** A boot that comes back this often is a second board, and no straggler. */
const TWIN_SIGHTINGS = 3;

export class Mote {
  #link: MoteLink | undefined;
  #session: Session | undefined;
  #earlierBoot: string | undefined;
  #returns = 0;
  #n: number;

  constructor(
    private readonly host: Host,
    private readonly device: Binding,
  ) {
    // So that a number is unlikely to be one that the mote had just before the gateway restarted.
    this.#n = Math.floor(Math.abs(host.clock.wall()) / 1000) % LAST_SETTING_NUMBER;
  }

  /** Says whether a node took it. */
  hear(frame: Frame, link: MoteLink): boolean {
    const isNewBoot = frame.boot !== this.#session?.boot;
    // The will of a connection from before a reset says nothing of the mote as it is now.
    if (frame.type === 'G') return !(isNewBoot && this.#session) && this.#report({ presence: 'gone' }, link);

    const session = (!isNewBoot && this.#session) || newSession(frame.boot);
    if (!this.#take(frame, session, link)) return false;
    if (isNewBoot) this.#watchForTwin(frame.boot);
    [this.#session, this.#link] = [session, link];
    if (frame.type !== 'D') this.#askIfUndescribed(session, link);
    return true;
  }

  send(command: Command): boolean {
    const [session, link, now] = [this.#session, this.#link, this.host.clock.monotonic()];
    if (!session || !link) return false;
    const open = session.setting;
    if (open && open.command.property !== command.property && now < open.sentAt + TURN) return false;

    if (open?.command.id !== command.id) this.#n = (this.#n % LAST_SETTING_NUMBER) + 1;
    const value = typeof command.value === 'boolean' ? Number(command.value) : command.value;
    const field = `${this.#keyOf(command.property)}=${value}`;
    const frame = this.#frame(session, 'S', String(this.#n), field);
    if (frame.length > LONGEST.down || !/^[!-)+-~]+$/.test(field)) {
      const reason = `The setting must be ASCII without spaces or "*", and fit a frame of ${LONGEST.down} bytes.`;
      this.#report(
        { presence: 'unknown', answer: { command: command.id, failure: { code: 'unsupported', reason } } },
        undefined,
      );
      return false;
    }
    if (!link.send(frame)) return false;
    session.setting = { n: this.#n, command, sentAt: now };
    return true;
  }

  forget(): void {
    this.host.memory('mote').delete(keyOf(this.device));
  }

  #take(frame: Frame, session: Session, link: MoteLink): boolean {
    if (frame.type === 'R') return this.#readings(frame, session, link);
    if (frame.type === 'H') return this.#hello(frame, session, link);
    if (frame.type === 'D') return this.#declaration(frame, session, link);
    return (frame.type === 'K' || frame.type === 'N') && this.#answer(frame, session, link);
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
    const contents = readingsIn(values, this.#units);
    if (!this.#report({ ...contents, age: count(age) ?? null, number: { boot: frame.boot, seq } }, link)) return false;
    this.host.whenStored(() => link.send(this.#frame(session, 'A', String(seq))));

    const lost = count(values.get('lost'));
    if (lost) this.#raise('readings_lost', `had no room for ${lost} readings while the gateway was out of its reach.`);
    return true;
  }

  #hello({ fields }: Frame, session: Session, link: MoteLink): boolean {
    const values = pairs(fields);
    if (!this.#report({ description: { firmware: values.get('fw') }, uptime: count(values.get('up')) }, link))
      return false;
    // The first of these is followed by the description, unasked.
    if (session.items === undefined) session.queriedAt = this.host.clock.monotonic();
    session.items = count(values.get('items')) ?? 0;
    session.sinceHello = [];
    return true;
  }

  #declaration({ fields }: Frame, session: Session, link: MoteLink): boolean {
    const declared = declarationIn(fields);
    if (!declared) return false;
    const { key, unit, properties, value } = declared;
    const news = value === undefined ? {} : this.#setting(key, value);
    if (!this.#report({ ...news, description: { ...news.description, properties } }, link)) return false;

    this.#watchForNamesake(session, key);
    const units = this.#units;
    if (own(units, key) === undefined && Object.keys(units).length >= LIMITS.propertiesPerNode) return true;
    if (own(units, key) !== unit) this.host.memory('mote').set(keyOf(this.device), { ...units, [key]: unit });
    session.described.add(key);
    return true;
  }

  /** A `K` tells the value that was saved, which confirms any command that asked for it. */
  #answer({ type, fields }: Frame, session: Session, link: MoteLink): boolean {
    const [[key, value] = []] = pairs(fields);
    const news = type === 'K' && key && value !== undefined ? this.#setting(key, value) : {};
    const open = session.setting;
    if (!open || count(fields[0]) !== open.n) return this.#report(news, link);

    const other = { code: 'refused', reason: `The device saved ${key}=${value} instead.` } as const;
    // Where the value is the one asked for, the command is over before its answer is looked at.
    const failure = type === 'N' ? refusal(fields[1]) : news.readings && other;
    if (!this.#report({ ...news, answer: { command: open.command.id, failure } }, link)) return false;
    session.setting = undefined;
    return true;
  }

  #setting(key: string, value: string): PartialReport {
    const seconds = key === 'interval' && (own(this.#units, key) || 's') === 's' ? count(value) : undefined;
    // Two reports may go missing before it is overdue.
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

  #watchForTwin(boot: string): void {
    this.#returns = boot === this.#earlierBoot ? this.#returns + 1 : 0;
    this.#earlierBoot = this.#session?.boot;
    if (this.#returns >= TWIN_SIGHTINGS) this.#raise('duplicate_id', 'is the id of two boards. Give each its own.');
  }

  #watchForNamesake(session: Session, key: string): void {
    const { sinceHello, items = 0 } = session;
    if (!sinceHello || sinceHello.length >= Math.min(items, LIMITS.propertiesPerNode)) return;
    if (sinceHello.includes(key)) this.#raise('duplicate_name', `has two properties called "${key}". Rename one.`);
    sinceHello.push(key);
  }

  /** The mote's own spelling of a property, which the gateway may have tidied or moved out of its own way. */
  #keyOf(property: string): string {
    return Object.keys(this.#units).find((key) => safeName(key) === property) ?? property;
  }

  get #units(): Units {
    return this.host.memory('mote').get<Units>(keyOf(this.device)) ?? {};
  }

  #frame({ boot }: Session, type: string, ...fields: string[]): string {
    return encodeFrame({ id: this.device.address, boot, type, fields });
  }

  #report(news: PartialReport, link: MoteLink | undefined): boolean {
    return this.host.report({ device: this.device, ...news }, link?.sender);
  }

  #raise(code: string, predicate: string): void {
    const subject = this.host.node(this.device)?.id ?? this.device.address;
    this.host.problems.raise(code, `The node "${subject}" ${predicate}`, { subject, lasts: HOUR });
  }
}

const newSession = (boot: string): Session => ({ boot, described: new Set(), queries: 0, queriedAt: -Infinity });

export const keyOf = ({ source, address }: Binding) => `${source} ${address}`;
