// How far each Zigbee device has come with joining.
import { useState } from 'preact/hooks';
import type { MeshEvent } from '../../client/index.js';
import { useEvents, useLoad } from '../hooks.js';

const STEPS = { joined: 'Joined', interviewing: 'Interview', configuring: 'Set-up', ready: 'Ready' };

export interface Join {
  readonly event: MeshEvent;
  /** The index in STEPS of the last step that the join has begun. */
  readonly reached: number;
}

/** Gives the joins since a time, by node. Those that a reload or a lost link has hidden come from the gateway's history. */
export function useJoins(since: string): ReadonlyMap<string, Join> {
  const { data } = useLoad<{ events: MeshEvent[] }>(`events?event=join&from=${since}`);
  const [heard, setHeard] = useState<readonly MeshEvent[]>([]);
  useEvents((event, { kind }) => {
    if (kind === 'gateway' && event.event === 'join') setHeard((before) => [...before, event]);
  });
  const events = new Map([...(data?.events ?? []), ...heard].map((event) => [event.id, event]));
  const byAddress = new Map<unknown, Join>();
  for (const event of [...events.values()].sort((a, b) => a.at.localeCompare(b.at))) {
    const step = Object.keys(STEPS).indexOf(String(event.step));
    byAddress.set(event.address, { event, reached: step < 0 ? (byAddress.get(event.address)?.reached ?? 1) : step });
  }
  // A sensor that was paired before may have an id other than its address.
  return new Map([...byAddress.values()].map((join) => [String(join.event.node ?? join.event.address), join]));
}

export function Steps({ join: { event, reached } }: { join: Join }) {
  const failed = event.step === 'failed';
  const lookOf = (i: number) =>
    i < reached || event.step === 'ready' ? 'done' : i > reached ? '' : failed ? 'failed' : 'doing';
  return (
    <>
      <ol class="steps">
        {Object.values(STEPS).map((title, i) => (
          <li key={title} class={lookOf(i)} aria-current={i === reached ? 'step' : undefined}>
            {title}
          </li>
        ))}
      </ol>
      {failed && (
        <p class="note critical" role="alert">
          {[event.reason, event.advice].filter(Boolean).join(' ')}
        </p>
      )}
    </>
  );
}
