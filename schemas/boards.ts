// What a sketch can be made for. The console's form and the generator's checks both come from this.

export const SKETCH_SENSORS = {
  pir: 'A PIR motion sensor',
  contact: 'A reed switch, beam or mat',
  ds18b20: 'A DS18B20 temperature probe',
  tmp36: 'A TMP36 temperature sensor',
  battery: "The battery's voltage, through a divider",
} as const;
export type SketchSensor = keyof typeof SKETCH_SENSORS;

export interface Board {
  readonly title: string;
  readonly link: 'serial' | 'wifi' | 'modem';
  readonly sleeps?: true;
  /** The pins that each sensor may be on, as the board labels them. The first is the usual one. */
  readonly pins: Readonly<Record<SketchSensor, readonly string[]>>;
}

const ANALOG = ['A0', 'A1', 'A2', 'A3', 'A4', 'A5'];
/** The Uno's usable pins. Pins 0 and 1 are the serial line, and pin 13 has an LED on it. */
const DIGITAL = ['4', '5', '6', '7', '8', '9', '10', '11', '12', '2', '3', ...ANALOG];
const UNO = {
  pir: ['2', '3'],
  contact: ['5', ...DIGITAL.filter((pin) => pin !== '5')],
  ds18b20: DIGITAL,
  tmp36: ANALOG,
  battery: ['A1', ...ANALOG.filter((pin) => pin !== 'A1')],
};
/** D3, D4 and D8 choose how an ESP8266 boots, so D3 and D4 take only a sensor whose line rests high. */
const ESP8266 = {
  pir: ['D5', 'D1', 'D2', 'D6', 'D7'],
  contact: ['D6', 'D1', 'D2', 'D5', 'D7'],
  ds18b20: ['D2', 'D1', 'D3', 'D4', 'D5', 'D6', 'D7'],
  tmp36: ['A0'],
  battery: ['A0'],
};

export const BOARDS = {
  uno: { title: 'Arduino Uno, over USB', link: 'serial', pins: UNO },
  nano: { title: 'Arduino Nano, over USB', link: 'serial', pins: UNO },
  'uno-modem': { title: 'Arduino Uno, with an ESP8266 as its modem', link: 'modem', pins: UNO },
  esp8266: { title: 'ESP8266, such as a D1 mini', link: 'wifi', pins: ESP8266 },
  'esp8266-sleep': { title: 'ESP8266, in deep sleep', link: 'wifi', sleeps: true, pins: { ...ESP8266, pir: [] } },
} as const satisfies Record<string, Board>;
export type BoardName = keyof typeof BOARDS;

/** The body of `POST /api/v1/sketch`. A serial board needs nothing after `interval`. */
export interface SketchRequest {
  readonly board: BoardName;
  readonly id: string;
  /** The default is a PIR, where the board can have one, and a DS18B20. */
  readonly pins?: Readonly<Partial<Record<SketchSensor, string | number>>>;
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
