// Checks a request for a sketch, so that whatever is printed compiles and can work.
import { z } from 'zod';
import { BOARDS, type Board, RELAY_LEVELS, SKETCH_PARTS, type SketchPart } from '../../schemas/boards.js';
import { naturalOrder } from '../../schemas/names.js';
import { own } from '../../schemas/properties.js';
import { UserError } from '../../schemas/user-error.js';
import { LONGEST } from './frame.js';

/** The firmware's buffer for its first MQTT packet leaves this many bytes for an account and its password. */
const LONGEST_LOGIN = 96;
/** The firmware times an output for up to 24 days. */
const LONGEST_MAX_ON = 24 * 86_400;
/** The GPIO behind each label of a D1 mini or NodeMCU. Other ESP8266 boards know only the numbers. */
const GPIO: Readonly<Record<string, string>> = { D1: '5', D2: '4', D3: '0', D4: '2', D5: '14', D6: '12', D7: '13' };

const PARTS = Object.keys(SKETCH_PARTS) as SketchPart[];

const matching = (pattern: RegExp, error: string) => z.string({ error }).regex(pattern, { error });
const whole = (most: number, error: string) => z.int({ error }).min(1, { error }).max(most, { error });
const bytes = (most: number, error: string) =>
  matching(/^[^\0]*$/, error).refine((text) => Buffer.byteLength(text) <= most, { error });

const REQUEST = z.strictObject(
  {
    board: z.string({ error: `board must be one of ${Object.keys(BOARDS).join(', ')}.` }),
    id: matching(/^[a-z0-9_-]{1,16}$/, `id must be 1 to ${LONGEST.id} lower-case letters, digits, "_" or "-".`),
    pins: z
      .partialRecord(z.enum(PARTS), z.union([z.string(), z.number()]).optional(), {
        error: `pins must give a pin for any of ${PARTS.join(', ')}.`,
      })
      .optional(),
    relay_active: z.enum(RELAY_LEVELS, { error: 'relay_active must be high or low.' }).optional(),
    relay_max_on: whole(LONGEST_MAX_ON, `relay_max_on must be 1 to ${LONGEST_MAX_ON} seconds.`).optional(),
    interval: whole(3600, 'interval must be 1 to 3600 seconds.').optional(),
    account: bytes(LONGEST_LOGIN, 'account must be the name of a device account.').optional(),
    password: bytes(LONGEST_LOGIN, `password may be up to ${LONGEST_LOGIN} bytes long.`).optional(),
    wifi: bytes(32, "A Wi-Fi network's name may be up to 32 bytes long.").optional(),
    wifi_password: bytes(64, 'A Wi-Fi password may be up to 64 bytes long.').optional(),
    host: matching(/^[\w.-]{1,100}$/, 'host must be an IPv4 address or a host name.').optional(),
    port: whole(65_535, 'port must be 1 to 65535.').optional(),
  },
  { error: (issue) => (issue.code === 'invalid_type' ? 'Send a JSON object with board and id.' : undefined) },
);

export interface Wire {
  readonly part: SketchPart;
  /** `label` is the pin as it is printed on the board, and `pin` is the same pin in C++. */
  readonly label: string;
  readonly pin: string;
}

export type Plan = Omit<z.infer<typeof REQUEST>, 'board' | 'pins'> & { board: Board; wires: readonly Wire[] };

export function planSketch(request: unknown): Plan {
  const { data, error } = REQUEST.safeParse(request);
  if (!data) throw new UserError(error.issues[0]?.message);
  const board: Board | undefined = own(BOARDS, data.board);
  if (!board) throw new UserError(`board must be one of ${Object.keys(BOARDS).join(', ')}.`);

  const { account, password, host, pins = {} } = data;
  if (board.link !== 'serial') {
    if (!account || !password || !host) throw new UserError('A Wi-Fi board needs account, password and host.');
    if (Buffer.byteLength(account + password) > LONGEST_LOGIN) {
      throw new UserError(`account and password may have up to ${LONGEST_LOGIN} bytes between them.`);
    }
  }
  if (pins.relay === undefined && (data.relay_active || data.relay_max_on)) {
    throw new UserError("relay_active and relay_max_on need the relay's pin.");
  }
  const isChosen = PARTS.some((part) => pins[part] !== undefined);
  const wanted: typeof pins = isChosen ? pins : { pir: board.pins.pir[0], ds18b20: board.pins.ds18b20[0] };
  const wires = PARTS.flatMap((part) => (wanted[part] === undefined ? [] : wire(board, part, wanted[part])));
  for (const { part, label } of wires) {
    const first = wires.find((other) => other.label === label)?.part;
    if (first !== part) throw new UserError(`${first} and ${part} cannot both be on ${label}.`);
  }
  return { ...data, board, wires };
}

/** `D2` and `2` are the same pin of an Uno, as are `D5`, `GPIO14` and `14` of an ESP8266. */
function wire(board: Board, part: SketchPart, given: string | number): Wire {
  const allowed = board.pins[part];
  if (allowed.length === 0) throw new UserError(`A board in deep sleep cannot have a ${part}. Use the board esp8266.`);
  const pinOf = (label: string) => own(GPIO, label) ?? label;
  const spelt = String(given)
    .trim()
    .toUpperCase()
    .replace(board.link === 'wifi' ? /^GPIO/ : /^D/, '');
  const label = allowed.find((each) => each === spelt || pinOf(each) === spelt);
  if (label) return { part, label, pin: pinOf(label) };
  const list = allowed.toSorted(naturalOrder('en')).join(', ');
  throw new UserError(`On this board ${part} must be on ${allowed.length > 1 ? 'one of ' : ''}${list}.`);
}
