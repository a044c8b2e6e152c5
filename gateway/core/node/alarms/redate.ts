import type { ActiveAlarm } from '../../../../schemas/alarms.js';
import type { Held } from '../../thing.js';
import type { NodeLive } from '../state.js';

/** Gives `alarm_details` with the dates inside it corrected. `move` takes a date and the steady time at which it was given. */
export function redateAlarms(
  details: Held,
  { breaches }: Partial<NodeLive>,
  move: (date: number, steady: number) => number,
): ActiveAlarm[] {
  const moved = (date: string, steady = -Infinity) => new Date(move(Date.parse(date), steady)).toISOString();
  return (details.value as readonly ActiveAlarm[]).map(({ since, began, acknowledged, ...alarm }) => {
    const { beganAt, acknowledgedAt } = breaches?.[alarm.alarm] ?? {};
    return {
      ...alarm,
      since: moved(since, beganAt),
      began: moved(began, beganAt),
      acknowledged: acknowledged && { ...acknowledged, at: moved(acknowledged.at, acknowledgedAt) },
    };
  });
}
