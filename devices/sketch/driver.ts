// Anyone's sketch, over MQTT: `mote/<id>/<property>` with a bare value, or `mote/<id>` with a JSON object.
import type { Binding } from '../../schemas/report.js';
import type { DeviceMessage, Driver, Host } from '../driver.js';
import { type Field, flatten, readFields } from '../text/fields.js';
import { CUT_SHORT, type LooseObject, objectOf, parseLoose, textOf } from '../text/loose-json.js';
import { sketchOnPort } from './printed.js';

const ROOT = 'mote/';
/** Topics with one of these levels carry commands to a sketch, and are not readings. */
const INBOUND = /(^|\/)(set|cmd|command)(\/|$)/;
const NO_READINGS =
  'mote/<id> takes a JSON object such as {"temperature":21.5}. A bare value goes to mote/<id>/<property>.';

export function sketchDriver(host: Host): Driver {
  function receive(device: Binding, label: string, message: DeviceMessage): void {
    const { topic, payload, retain } = message;
    // An empty retained message only clears the one before it.
    if (retain && payload.length === 0) return;
    const raw = payload.toString();
    const json = raw.includes('{') ? parseLoose(raw) : undefined;
    const object = objectOf(json?.value);
    const isCut = object !== undefined && !json?.isWhole;
    const fields = object ? fieldsOf(label, object) : [];
    if (fields.length === 0 && label && !isCut) fields.push([withoutFiller(label), raw]);
    if (fields.length > 0) host.report({ device, ...readFields(fields) }, message);
    if (isCut || fields.length === 0)
      host.refuse({ from: topic, raw, reason: isCut ? CUT_SHORT : NO_READINGS, device }, message);
  }

  return {
    family: 'sketch',
    ...sketchOnPort(host),
    claim(topic) {
      if (!topic.startsWith(ROOT)) return undefined;
      const slash = topic.indexOf('/', ROOT.length);
      const address = topic.slice(ROOT.length, slash < 0 ? undefined : slash);
      const label = slash < 0 ? '' : topic.slice(slash + 1);
      if (address === '') return undefined;
      const device = { family: 'sketch', source: 'mqtt', address };
      return INBOUND.test(label) ? { device } : { device, receive: (message) => receive(device, label, message) };
    },
  };
}

function fieldsOf(label: string, object: LooseObject): Field[] {
  // `mote/hall/temperature` with `{"value":21.5}`, as against `mote/hall/data` with all of its readings.
  const isOneValue = label && textOf(object.get('value')) !== undefined;
  return flatten(isOneValue ? new Map([[withoutFiller(label), object]]) : object);
}

/** `sensors/temp` is a temperature, while `outside/temp` is kept apart from it, as `outside_temp`. */
function withoutFiller(label: string): string {
  return label.includes('/') ? label.replace(/^(sensors?|data|state|tele)\/|\/(state|value)?$/g, '') : label;
}
