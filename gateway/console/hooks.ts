import { createContext } from 'preact';
import { useContext, useEffect, useLayoutEffect, useRef, useState } from 'preact/hooks';
import { messageOf } from '../../schemas/user-error.js';
import type { MeshEvent, Thing } from '../client/index.js';
import type { Site } from './site.js';

export const SiteContext = createContext<Site | undefined>(undefined);
export const useSite = () => useContext(SiteContext) as Site;

export function useEvents(listener: (event: MeshEvent, thing: Thing) => void): void {
  const site = useSite();
  const latest = useRef(listener);
  latest.current = listener;
  // A layout effect subscribes before the first paint, so no event is missed once a screen says it is listening.
  useLayoutEffect(() => site.onEvent((event, thing) => latest.current(event, thing)), [site]);
}

interface Loaded<T> {
  readonly data?: T;
  readonly error?: string;
}

/** Fetches a route of the API, and again when `version` changes or the connection comes back. */
export function useLoad<T>(path: string, version?: unknown): Loaded<T> {
  const { api, isLive } = useSite();
  const [loaded, setLoaded] = useState<Loaded<T> & { path?: string }>({});
  useEffect(() => {
    if (!isLive) return undefined;
    let wanted = true;
    api.call<T>(path).then(
      (data) => wanted && setLoaded({ path, data }),
      (error) => wanted && setLoaded({ path, error: messageOf(error) }),
    );
    return () => {
      wanted = false;
    };
  }, [api, path, version, isLive]);
  return loaded.path === path ? loaded : {};
}

/** Runs a button's action, one at a time, and keeps its error for display. */
export function useTask() {
  const [state, setState] = useState<{ readonly busy?: boolean; readonly error?: string }>({});
  function run(work: () => Promise<unknown>): void {
    if (state.busy) return;
    setState({ busy: true });
    work().then(
      () => setState({}),
      (error) => setState({ error: messageOf(error) }),
    );
  }
  return { ...state, run };
}

/** Reads and writes one key of web storage. Errors are ignored, since a browser may refuse all storage. */
export function stored(key: string, place: 'localStorage' | 'sessionStorage' = 'sessionStorage') {
  const attempt = <T>(use: (storage: Storage, key: string) => T) => {
    try {
      return use(window[place], `motegate ${location.pathname} ${key}`);
    } catch {
      return undefined;
    }
  };
  return {
    get: () => attempt((storage, name) => storage.getItem(name)) ?? undefined,
    set: (text?: string) =>
      attempt((storage, name) => (text === undefined ? storage.removeItem(name) : storage.setItem(name, text))),
  };
}

/** Like useState, but the text is kept in session storage, so it survives a visit to another screen. */
export function useRemembered(key: string, usual = ''): [string, (text: string) => void] {
  const [text, setText] = useState(() => stored(key).get() ?? usual);
  return [
    text,
    (next) => {
      stored(key).set(next);
      setText(next);
    },
  ];
}

/** Gives the segments of the URL's fragment after `#/`. */
export function useRoute(): string[] {
  const [hash, setHash] = useState(location.hash);
  useEffect(() => {
    const follow = () => setHash(location.hash);
    addEventListener('hashchange', follow);
    follow();
    return () => removeEventListener('hashchange', follow);
  }, []);
  return hash.startsWith('#/') ? hash.slice(2).split('/') : [];
}

export function go(route: string): void {
  location.hash = route;
}
