// A ready sketch for motegate's Arduino library.
import type { SketchPart } from '../../schemas/boards.js';
import { type Plan, planSketch, type Wire } from './sketch-plan.js';

interface PartCode {
  readonly type: string;
  readonly variable: string;
  readonly wiring: string;
  /** The constructor's arguments after the pin. */
  readonly more?: string;
}

const partsOn = (isEsp: boolean, { relay_active, relay_max_on }: Plan): Record<SketchPart, PartCode> => ({
  pir: { type: 'Pir', variable: 'pir', wiring: "the PIR's output" },
  contact: { type: 'Contact', variable: 'door', wiring: 'the switch, whose other side is at GND' },
  ds18b20: { type: 'Ds18b20', variable: 'probe', wiring: `the DS18B20's data, and 4.7k to ${isEsp ? '3V3' : '5V'}` },
  tmp36: { type: 'Tmp36', variable: 'air', wiring: "the TMP36's middle leg, and 100k to GND" },
  battery: {
    type: 'Battery',
    variable: 'battery',
    wiring: `100k to the battery's plus${isEsp ? '' : ', and 100k to GND'}`,
    more: isEsp ? ', 4200' : ', 10000',
  },
  button: { type: 'Button', variable: 'button', wiring: 'the button, whose other side is at GND' },
  relay: {
    type: 'Relay',
    variable: 'relay',
    wiring: `the input of a relay module that is on while the pin is ${relay_active ?? 'high'}`,
    more: `, motegate::Active::${relay_active === 'low' ? 'Low' : 'High'}${relay_max_on ? `, ${relay_max_on}` : ''}`,
  },
});

const LOCAL_TOGGLE = [
  '  // This works with the gateway gone. Take it out if a rule is to decide what the button does.',
  '  if (button.press() == motegate::Press::Single) {',
  '    relay.toggle();',
  '  }',
];

/** Writes the sketch for a `SketchRequest`. A request that cannot work is refused with a UserError. */
export function writeSketch(request: unknown): string {
  const plan = planSketch(request);
  const { board, id, wires, interval } = plan;
  const parts = partsOn(board.link === 'wifi', plan);
  const has = (wanted: SketchPart) => wires.some(({ part }) => part === wanted);
  const nameOf = ({ part }: Wire) => (part === 'tmp36' && has('ds18b20') ? ', F("temperature_2")' : '');
  const { notes, includes, objects, setup } = linkOf(plan);

  return [
    `// ${id}: a motegate node. ${board.title}. It needs the Motegate library.`,
    ...wires.map(({ part, label }) => `//   pin ${label}: ${parts[part].wiring}`),
    ...(board.sleeps ? ['//   pin D0: RST, so that it can wake. Take this wire off to upload.'] : []),
    ...notes,
    ...includes.map((header) => `#include <${header}>`),
    '',
    ...objects,
    `motegate::Mote mote("${id}", gateway${interval ? `, ${interval}` : ''});`,
    ...wires.map(({ part, pin }) => {
      const { type, variable, more = '' } = parts[part];
      return `motegate::${type} ${variable}(${pin}${more});`;
    }),
    '',
    'void setup() {',
    ...setup.map((line) => `  ${line}`),
    ...wires.map((wire) => `  mote.add(${parts[wire.part].variable}${nameOf(wire)});`),
    '  mote.begin();',
    '}',
    '',
    'void loop() {',
    '  mote.loop();',
    ...(has('button') && has('relay') ? LOCAL_TOGGLE : []),
    ...(board.sleeps ? ['  mote.sleepWhenDone();'] : []),
    '}',
    '',
  ].join('\n');
}

function linkOf({ board, host = '', port = 1883, account = '', password = '', wifi, wifi_password }: Plan) {
  if (board.link === 'serial') {
    return {
      notes: ['// Give its port to the gateway, as in: motegate run --serial /dev/ttyACM0'],
      includes: ['Motegate.h'],
      objects: ['motegate::StreamLink gateway(Serial);'],
      setup: ['Serial.begin(115200);'],
    };
  }
  const network = `${quoted(wifi || 'YOUR WI-FI NAME')}, ${quoted(wifi_password ?? 'YOUR WI-FI PASSWORD')}`;
  const link = `motegate::MqttLink gateway(wifi, ${quoted(host)}, ${port}, ${quoted(account)}, ${quoted(password)});`;
  const secret = '// This file holds passwords. Keep it out of public places.';
  if (board.link === 'modem') {
    return {
      notes: [
        "//   pin 0: the modem's TX. Take this wire off to upload.",
        "//   pin 1: the modem's RX, at 3.3 V",
        secret,
      ],
      includes: ['MotegateModem.h'],
      objects: [`motegate::AtModem wifi(Serial, ${network});`, link],
      setup: ['Serial.begin(115200);'],
    };
  }
  return {
    notes: [secret],
    includes: ['ESP8266WiFi.h', 'Motegate.h'],
    objects: ['WiFiClient wifi;', link],
    setup: [
      'WiFi.mode(WIFI_STA);',
      `WiFi.begin(${network});`,
      'WiFiClient::setDefaultNoDelay(true);',
      'wifi.setTimeout(1000);',
    ],
  };
}

/**
 * Writes text as a C++ literal. Octal escapes are used since they end after three digits, and `??` is escaped so that
 * it starts no trigraph.
 */
function quoted(text: string): string {
  const bytes = Buffer.from(text).toString('latin1');
  const escaped = bytes.replace(/["\\]|\?(?=\?)|(?<=\?)\?/g, '\\$&');
  return `"${escaped.replace(/[^ -~]/g, (byte) => `\\${byte.charCodeAt(0).toString(8).padStart(3, '0')}`)}"`;
}
