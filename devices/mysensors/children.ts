// From what a node's children present and send to its properties and readings.
import { LIMITS } from '../../schemas/limits.js';
import type { Property } from '../../schemas/properties.js';
import type { Binding, PartialReport, Reading } from '../../schemas/report.js';
import type { Host } from '../driver.js';
import { parseNumber, tidy } from '../text/spelling.js';
import type { Message } from './message.js';
import type { NodeTable } from './node-table.js';
import { asFirstSent, CONTROLS_OF_KIND, readAs, readingOf, SCENE_ACTIONS, settable, VARIABLE } from './variables.js';

export class Children {
  constructor(
    private readonly nodes: NodeTable,
    private readonly host: Host,
  ) {}

  present(device: Binding, { child, type: kind }: Message): PartialReport {
    const { kinds } = this.nodes.markHeard(device);
    if (kinds?.[child] !== kind) this.nodes.update(device, { kinds: { ...kinds, [child]: kind } });
    const controls = (CONTROLS_OF_KIND[kind] ?? []).map((type) => this.target(device, child, type));
    return { description: { properties: Object.fromEntries(controls.filter((control) => control !== undefined)) } };
  }

  /** Gives undefined for a variable that is not read. */
  set(device: Binding, { child, type, payload }: Message): PartialReport | undefined {
    if (type === VARIABLE.unitPrefix) return undefined;
    const action = SCENE_ACTIONS[type];
    if (action)
      return { presses: [{ action, button: child, scene: parseNumber(tidy(payload))?.value ?? tidy(payload) }] };
    if (type === VARIABLE.hardwareId) return this.#identify(device, child, payload);
    const [name, property] = this.target(device, child, type) ?? [];
    if (name && property) {
      const declared = this.host.node(device)?.property(name);
      const meant = declared ?? asFirstSent(property, payload);
      const readings = [readAs([name, meant.type], payload)];
      return declared ? { readings } : { readings, description: { properties: { [name]: meant } } };
    }

    const { kinds, probes } = this.nodes.markHeard(device);
    const reading = readingOf(type, kinds?.[child], payload);
    if (reading.property !== 'motion') return { readings: [{ ...reading, probe: probes?.[child] ?? String(child) }] };
    if (typeof reading.value !== 'boolean') return { readings: [reading] };
    return { readings: [{ ...reading, ...this.#motion(device, child, reading.value) }] };
  }

  /** Gives the property for a settable variable of a child. A second relay becomes `on_2`, and keeps that name. */
  target(device: Binding, child: number, type: number): readonly [string, Property] | undefined {
    const { kinds, targets = {} } = this.nodes.markHeard(device);
    const [stem, property] = settable(type, kinds?.[child]) ?? [];
    if (!stem || !property) return undefined;
    const siblings = Object.entries(targets).filter(([, target]) => target[1] === type);
    const known = siblings.find(([, target]) => target[0] === child)?.[0];
    if (known) return [known, property];
    const name = siblings.length > 0 ? `${stem}_${siblings.length + 1}` : stem;
    this.nodes.update(device, { targets: { ...targets, [name]: [child, type] } });
    return [name, property];
  }

  /** Several PIRs are one `motion`, and each one's rise is a detection. */
  #motion(device: Binding, child: number, isHigh: boolean): Pick<Reading, 'value' | 'sense'> {
    const { tripped = [], falls = [] } = this.nodes.markHeard(device);
    const others = tripped.filter((each) => each !== child);
    const hasChanged = isHigh !== tripped.includes(child);
    if (hasChanged) this.nodes.update(device, { tripped: isHigh ? [...others, child] : others });
    if (!isHigh && !falls.includes(child)) this.nodes.update(device, { falls: [...falls, child] });
    // A sketch that only ever sends 1 has no level to repeat, so a 1 after its motion has timed out is a new detection.
    const isBack = !falls.includes(child) && this.host.node(device)?.value('motion') === false;
    const isEdge = isHigh && (isBack || (hasChanged && others.length > 0));
    return { value: isHigh || others.length > 0, sense: isEdge ? 'edge' : 'level' };
  }

  /** Children are numbered in bus order, which shifts when a probe is missing. Its hardware id does not. */
  #identify(device: Binding, child: number, payload: string): PartialReport {
    const { probes, hardware = {} } = this.nodes.markHeard(device);
    const [id, own] = [`#${payload}`, String(child)];
    const bound = Object.values(hardware);
    if (!hardware[id] && bound.length >= LIMITS.propertiesPerNode) return {};
    // A child's first hardware id names the probe that the child has been reporting until now.
    const probe = hardware[id] ?? (bound.includes(own) ? id : own);
    if (probes?.[child] !== probe)
      this.nodes.update(device, { probes: { ...probes, [child]: probe }, hardware: { ...hardware, [id]: probe } });
    return {};
  }
}
