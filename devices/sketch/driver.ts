// Anyone's sketch, over MQTT: `mote/<id>/<property>` with a bare value, or `mote/<id>` with a JSON object.
import type { Binding } from '../../schemas/report.js';
import type { DeviceMessage, Driver, Host, NodeView } from '../driver.js';
import { type Field, readFields } from '../text/fields.js';
import { flatten } from '../text/flatten.js';
import { CUT_SHORT, type Loose, type LooseObject, parseLoose, textOf } from '../text/loose-json.js';
import { sketchOnPort } from './printed.js';

const ROOT = 'mote/';
/** Topics with one of these levels carry commands to a sketch, and are not readings. */
const INBOUND = /(^|\/)(set|cmd|command)(\/|$)/;
/** A last level like these says nothing of where a message's values were measured, as `inside` or `tank` does. */
const GENERAL = /^(data|json|state|status|sensors?|tele(metry)?|readings?|values?|report|events?|update)?$/i;
const NO_READINGS =
  'mote/<id> takes a JSON object such as {"temperature":21.5}. A bare value goes to mote/<id>/<property>.';

export function sketchDriver(host: Host): Driver {
  function receive(device: Binding, label: string, message: DeviceMessage): void {
    const { topic, payload, retain } = message;
    // An empty retained message only clears the one before it.
    if (retain && payload.length === 0) return;
    const raw = payload.toString();
    const json = raw.includes('{') ? parseLoose(raw) : undefined;
    const body = json?.value;
    const isCut = body !== undefined && !json?.isWhole;
    const fields = body ? fieldsOf(label, body, host.node(device)) : [];
    if (fields.length === 0 && label && !isCut) fields.push([withoutFiller(label), raw]);
    const { contents, unread } = readFields(fields, retain);
    if (fields.length > 0) host.report(Object.assign(contents, { device }), message);
    if (unread.length > 0) host.unread({ from: topic, raw, fields: unread }, message);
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

function fieldsOf(label: string, body: LooseObject | Loose[], node: NodeView | undefined): Field[] {
  // `mote/hall/temperature` with `{"value":21.5}`, as against `mote/hall/data` with all of its readings.
  const isOneValue = Array.isArray(body) || textOf(body.get('value')) !== undefined;
  if (label && isOneValue) return flatten(new Map([[withoutFiller(label), body]]), node);
  return flatten(body, node, GENERAL.test(withoutFiller(label)) ? '' : withoutFiller(label));
}

/** `sensors/temp` is a temperature, while `outside/temp` is kept apart from it, as `outside_temp`. */
function withoutFiller(label: string): string {
  return label.includes('/') ? label.replace(/^(sensors?|data|state|tele)\/|\/(state|value)?$/g, '') : label;
}
