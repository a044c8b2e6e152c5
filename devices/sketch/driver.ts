// Anyone's sketch, over MQTT: `mote/<id>/<property>` with a bare value, or `mote/<id>` with a JSON object.
import type { Binding } from '../../schemas/report.js';
import type { DeviceMessage, Driver, Host } from '../driver.js';
import { type Field, flatten, readFields } from '../text/fields.js';
import { parseLooseObject, textOf } from '../text/loose-json.js';
import { sketchOnPort } from './printed.js';

const ROOT = 'mote/';
/** Levels under which people send things to a sketch. */
const INBOUND = /(^|\/)(set|cmd|command)(\/|$)/;

export function sketchDriver(host: Host): Driver {
  function receive(device: Binding, label: string, { topic, payload, retain }: DeviceMessage): void {
    // This is how a retained message is cleared.
    if (retain && payload.length === 0) return;
    const raw = payload.toString();
    const fields = fieldsOf(label, raw);
    if (fields.length > 0) return void host.report({ device, ...readFields(fields) });
    const reason =
      'mote/<id> takes a JSON object such as {"temperature":21.5}. A bare value goes to mote/<id>/<property>.';
    host.refuse({ from: topic, raw, reason, device });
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

function fieldsOf(label: string, raw: string): Field[] {
  const object = raw.includes('{') ? parseLooseObject(raw) : undefined;
  if (!object) return label ? [[withoutFiller(label), raw]] : [];
  // `mote/hall/temperature` with `{"value":21.5}`, as against `mote/hall/data` with all of its readings.
  const isOneValue = label && textOf(object.get('value')) !== undefined;
  const fields = flatten(isOneValue ? new Map([[withoutFiller(label), object]]) : object);
  return fields.length === 0 && label ? [[label, raw]] : fields;
}

/** `sensors/temp` is a temperature, while `outside/temp` is kept apart from it, as `outside_temp`. */
function withoutFiller(label: string): string {
  return label.includes('/') ? label.replace(/^(sensors?|data|state|tele)\/|\/(state|value)?$/g, '') : label;
}
