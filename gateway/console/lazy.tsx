import type { ComponentType, FunctionComponent } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { stored, useSite } from './hooks.js';

/** A page reloads itself no more often than this, in milliseconds, so a chunk that is really lost causes no loop. */
const RELOAD_INTERVAL = 60_000;

/**
 * Reloads the page if the gateway answers, and says whether it did. Only a reload helps a failed import: the gateway has been
 * upgraded and has other chunks, or the browser remembers that an import failed and will not try it again.
 */
async function reload(): Promise<boolean> {
  const last = stored('reloaded');
  if (Date.now() - Number(last.get() ?? 0) < RELOAD_INTERVAL) return false;
  if (!(await fetch('healthz').catch(() => undefined))?.ok) return false;
  last.set(String(Date.now()));
  if (!last.get()) return false;
  location.reload();
  return true;
}

/** Gives a component whose code is fetched when it is first shown: `lazy(async () => (await import('./x.js')).X)`. */
export function lazy<Props extends object>(
  load: () => Promise<ComponentType<Props>>,
  { isUnattended = false } = {},
): FunctionComponent<Props> {
  let Loaded: ComponentType<Props> | undefined;
  return function Lazy(props) {
    const { isLive } = useSite();
    const [stage, setStage] = useState<'loading' | 'loaded' | 'failed'>('loading');
    useEffect(() => {
      if (Loaded) return setStage('loaded');
      let wanted = true;
      if (isLive) setStage('loading');
      load().then(
        (component) => {
          Loaded = component;
          setStage('loaded');
        },
        async () => wanted && !(isLive && (await reload())) && setStage('failed'),
      );
      return () => {
        wanted = false;
      };
    }, [isLive]);
    // Nobody stands by a wall display to press Reload.
    useEffect(() => {
      if (stage !== 'failed' || !isUnattended) return undefined;
      const timer = setInterval(reload, RELOAD_INTERVAL);
      return () => clearInterval(timer);
    }, [stage]);

    if (Loaded) return <Loaded {...props} />;
    const isLost = stage === 'failed' && isLive;
    return (
      <div class="stack muted centred" role="status">
        {isLive && <p>{isLost ? 'This could not be loaded.' : 'Loading…'}</p>}
        {!isLive && <p>This will appear when the gateway can be reached again.</p>}
        {isLost && (
          <button type="button" onClick={() => location.reload()}>
            Reload
          </button>
        )}
      </div>
    );
  };
}
