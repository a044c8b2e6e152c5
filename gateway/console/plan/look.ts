// What a plan or a wall display says of a node. Nothing that may be old is given as its present value.
import type { Severity } from '../../../schemas/alarms.js';
import { isWeakLink } from '../../../schemas/attention.js';
import { linkOf } from '../../../schemas/mesh-paths.js';
import { ago, labelOf } from '../format.js';
import type { Node, Site } from '../site.js';

export interface Look {
  /** The node is out of reach, or the page is, so none of its readings is known. */
  readonly isUnknown?: true;
  readonly isMoving?: boolean;
  readonly alarm?: Severity;
  readonly value?: string;
  /** The node has a `temperature` that cannot be taken for the present one. */
  readonly isOld?: boolean;
  /** What is wrong, in a word or two. */
  readonly notes: readonly string[];
}

/** The seconds after which the reading of a node without an `expected_interval` is shown with its age. */
const USUAL_INTERVAL = 3600;

/** Gives a function that describes each node as it is now. */
export function looksOf(site: Site): (node: Node) => Look {
  const alarms = new Map<string, Severity>();
  for (const { node, alarm, severity } of site.alarms)
    if (alarm !== 'silence' && alarms.get(node.id) !== 'critical') alarms.set(node.id, severity);
  const failing = new Set(site.concerns.flatMap(({ code, id }) => (code === 'failing_probe' ? id : [])));

  return (node) => {
    const { status, motion, temperature, contact, on, expected_interval: interval } = node.state;
    if (!node.live) return { isUnknown: true, notes: [] };
    const alarm = alarms.get(node.id);
    // A freezer that grew warm and then fell silent is still in alarm.
    if (status?.value !== 'online')
      return { isUnknown: true, alarm, notes: [...(alarm ? ['Alarm'] : []), labelOf(status?.value ?? 'unknown')] };
    const [property, reading] = Object.entries({ temperature, contact, on }).find(([, state]) => state) ?? [];
    // A node that is heard may still have stopped measuring.
    const isOld = temperature && site.now() - Date.parse(temperature.at) > (interval?.value ?? USUAL_INTERVAL) * 1000;
    const isFailing = failing.has(node.id);
    const value = property && site.show(property, reading?.value, reading?.unit);
    const notes = [alarm && 'Alarm', isFailing && 'Failing probe', isWeakLink(linkOf(node)) && 'Weak link'];
    return {
      isMoving: motion?.value === true,
      alarm,
      value: isFailing || isOld ? undefined : value,
      isOld: temperature && (isFailing || isOld),
      notes: [...notes, isOld && `${value} ${ago(temperature.at, site.now())}`].flatMap((note) => note || []),
    };
  };
}

export const toneOf = ({ isUnknown, alarm, isMoving }: Look) =>
  alarm ?? (isUnknown ? 'unknown' : isMoving ? 'moving' : 'calm');
