import { useEffect, useState } from 'preact/hooks';
import type { SeriesPage } from '../../../schemas/history.js';
import { messageOf } from '../../../schemas/user-error.js';
import type { Thing } from '../../client/index.js';
import { useSite } from '../hooks.js';
import { type Ask, stepFor, type Trace, traceBoolean, traceNumber } from './trace.js';
import { SECOND, spanOf, type View } from './view.js';

/** A view is fetched once it has stood still for this long, so that a pinch asks once. */
const SETTLING = 150;

interface Traced {
  readonly trace?: Trace;
  readonly error?: string;
  /** False while `trace` is still that of an earlier view. */
  readonly isCurrent: boolean;
}

/** Fetches a view's history. One that ends now is fetched again as time passes, and any after a break of the link. */
export function useTrace(thing: Thing, name: string, isBoolean: boolean, view: View, timeZone: string): Traced {
  const site = useSite();
  const [loaded, setLoaded] = useState<Omit<Traced, 'isCurrent'> & { view?: View }>({});
  const period = Math.max(5 * SECOND, stepFor(view.length) / 10);

  const ask: Ask = async (stats, { from, to }, step) => {
    const query = new URLSearchParams({
      series: stats.map((stat) => `${thing.kind}/${thing.id}/${name}:${stat}`).join(),
      from: new Date(from).toISOString(),
      to: new Date(to).toISOString(),
      step: `${step}ms`,
      tz: timeZone,
    });
    return (await site.api.call<SeriesPage>(`history?${query}`)).series;
  };

  useEffect(() => {
    if (!site.isLive) return undefined;
    let isWanted = true;
    async function load(): Promise<void> {
      const span = spanOf(view, site.now());
      const interval = Number(thing.state.expected_interval?.value ?? Infinity) * SECOND;
      const result = await (isBoolean ? traceBoolean(ask, span) : traceNumber(ask, span, interval)).then(
        (trace) => ({ trace, view, error: undefined }),
        (error) => ({ error: messageOf(error) }),
      );
      if (!isWanted) return;
      setLoaded((before) => ({ ...before, ...result }));
      if (view.end === undefined || result.error) timer = setTimeout(load, result.error ? 5 * SECOND : period);
    }
    let timer = setTimeout(load, loaded.view === undefined ? 0 : SETTLING);
    return () => {
      isWanted = false;
      clearTimeout(timer);
    };
  }, [view, site.isLive, timeZone]);
  return { ...loaded, isCurrent: loaded.view === view };
}
