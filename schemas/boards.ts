// What a sketch can be made for. The console's form and the generator's checks both come from this.

export const SKETCH_PARTS = {
  pir: 'A PIR motion sensor',
  contact: 'A reed switch, beam or mat',
  ds18b20: 'A DS18B20 temperature probe',
  tmp36: 'A TMP36 temperature sensor',
  battery: "The battery's voltage, through a divider",
  button: 'A push button. With a relay, a single press toggles it on the board',
  relay: 'A relay module or an LED',
} as const;
export type SketchPart = keyof typeof SKETCH_PARTS;

/** The level of its pin that switches a relay on. The first is the default. */
export const RELAY_LEVELS = ['high', 'low'] as const;

export interface Board {
  readonly title: string;
  readonly link: 'serial' | 'wifi' | 'modem';
  readonly sleeps?: true;
  /** The pins that each part may be on, as the board labels them. The first is the usual one. */
  readonly pins: Readonly<Record<SketchPart, readonly string[]>>;
}

const ANALOG = ['A0', 'A1', 'A2', 'A3', 'A4', 'A5'];
/** The Uno's usable pins. Pins 0 and 1 are the serial line, and pin 13 has an LED that the bootloader flashes. */
const DIGITAL = ['4', '5', '6', '7', '8', '9', '10', '11', '12', '2', '3', ...ANALOG];
const usually = (usual: string, pins: readonly string[]) => [usual, ...pins.filter((pin) => pin !== usual)];
const UNO = {
  pir: ['2', '3'],
  contact: usually('5', DIGITAL),
  ds18b20: DIGITAL,
  tmp36: ANALOG,
  battery: usually('A1', ANALOG),
  button: usually('3', DIGITAL),
  relay: usually('7', DIGITAL),
};
/** D3, D4 and D8 choose how an ESP8266 boots, so D3 and D4 take only a sensor whose line rests high. */
const ESP8266 = {
  pir: ['D5', 'D1', 'D2', 'D6', 'D7'],
  contact: ['D6', 'D1', 'D2', 'D5', 'D7'],
  ds18b20: ['D2', 'D1', 'D3', 'D4', 'D5', 'D6', 'D7'],
  tmp36: ['A0'],
  battery: ['A0'],
  button: ['D7', 'D1', 'D2', 'D5', 'D6'],
  relay: ['D1', 'D2', 'D5', 'D6', 'D7'],
};
/** In deep sleep the chip watches no pin and drives none. */
const ASLEEP = { ...ESP8266, pir: [], button: [], relay: [] };

export const BOARDS = {
  uno: { title: 'Arduino Uno, over USB', link: 'serial', pins: UNO },
  nano: { title: 'Arduino Nano, over USB', link: 'serial', pins: UNO },
  'uno-modem': { title: 'Arduino Uno, with an ESP8266 as its modem', link: 'modem', pins: UNO },
  esp8266: { title: 'ESP8266, such as a D1 mini', link: 'wifi', pins: ESP8266 },
  'esp8266-sleep': { title: 'ESP8266, in deep sleep', link: 'wifi', sleeps: true, pins: ASLEEP },
} as const satisfies Record<string, Board>;
export type BoardName = keyof typeof BOARDS;

/** The body of `POST /api/v1/sketch`. A serial board needs nothing after `interval`. */
export interface SketchRequest {
  readonly board: BoardName;
  readonly id: string;
  /** The default is a PIR, where the board can have one, and a DS18B20. */
  readonly pins?: Readonly<Partial<Record<SketchPart, string | number>>>;
  readonly relay_active?: (typeof RELAY_LEVELS)[number];
  /** Seconds after which the board switches its relay off by itself. */
  readonly relay_max_on?: number;
  readonly interval?: number;
  readonly account?: string;
  readonly password?: string;
  /** The Wi-Fi network's name. Without it or its password, the sketch has a placeholder to fill in. */
  readonly wifi?: string;
  readonly wifi_password?: string;
  /** The gateway's address and MQTT port, as the board reaches them. */
  readonly host?: string;
  readonly port?: number;
}

export const BOARDS_LACK_TLS =
  'A sketch does not speak TLS, and this gateway takes MQTT over nothing else. Run it with --tls-only http, or use a board on USB.';
