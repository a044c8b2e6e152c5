import { createContext } from 'preact';
import { useContext, useEffect, useLayoutEffect, useMemo, useReducer, useRef, useState } from 'preact/hooks';
import { messageOf } from '../../schemas/user-error.js';
import type { MeshEvent, Thing } from '../client/index.js';
import { ApiError } from './api.js';
import { inPlainWords, type Labels } from './refusals.js';
import type { Site } from './site.js';

export const SiteContext = createContext<Site | undefined>(undefined);
export const useSite = () => useContext(SiteContext) as Site;

/** Gives a number, and a function that adds one to it and so draws the component again. */
export const useCounter = () => useReducer<number, void>((count) => count + 1, 0);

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

/** Fetches a route of the API, and again when `version` changes or the link comes back. Its data outlives a lost link. */
export function useLoad<T>(path: string, version?: unknown): Loaded<T> {
  const { api, isLive } = useSite();
  const [loaded, setLoaded] = useState<Loaded<T> & { path?: string }>({});
  useEffect(() => {
    if (!isLive) return undefined;
    let wanted = true;
    api.call<T>(path).then(
      (data) => wanted && setLoaded({ path, data }),
      (error) =>
        wanted &&
        setLoaded((before) => ({
          path,
          data: before.path === path && !(error instanceof ApiError) ? before.data : undefined,
          error: messageOf(error),
        })),
    );
    return () => {
      wanted = false;
    };
  }, [api, path, version, isLive]);
  return loaded.path === path ? loaded : {};
}

/** Runs a button's action, one at a time, and keeps its error for display, with the form's `labels` for its keys. */
export function useTask(labels?: Labels) {
  // The sign-in form comes before there is a site.
  const site = useContext(SiteContext);
  const [state, setState] = useState<{ readonly busy?: boolean; readonly error?: string }>({});
  const isRunning = useRef(false);
  function run(work: () => Promise<unknown>): void {
    if (isRunning.current) return;
    isRunning.current = true;
    setState({ busy: true });
    const end = (error?: string) => {
      isRunning.current = false;
      setState({ error });
    };
    new Promise((resolve) => resolve(work())).then(
      () => end(),
      (error) => end(inPlainWords(messageOf(error), labels, site?.units)),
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
    /** Removes every key that begins with this one. */
    forgetAll: () =>
      attempt((storage, name) => {
        for (const each of Object.keys(storage)) if (each.startsWith(name)) storage.removeItem(each);
      }),
  };
}

export const savedToken = stored('token', 'localStorage');

/** Forgets the token and all that this tab remembers, since a draft may hold a device's password. */
export function forgetSignIn(): void {
  savedToken.set(undefined);
  stored('').forgetAll();
}

/** Makes `useRemembered` begin afresh the next time that it is used with this key. */
export const forget = (key: string) => stored(`kept ${key}`).set();

type Change<T> = T | ((before: T) => T);

/**
 * Like useState, but the value is kept as JSON in this tab's storage, so it survives a reload and a visit to another
 * screen. Setting it to undefined forgets it. Anything but a text needs its type named.
 */
export function useRemembered<T = string>(key: string, usual = '' as NoInfer<T>): [T, (next?: Change<T>) => void] {
  const kept = useMemo(() => ({ value: JSON.parse(stored(`kept ${key}`).get() ?? 'null') }), [key]);
  const [, redraw] = useCounter();
  return [
    kept.value ?? usual,
    (next) => {
      kept.value = next instanceof Function ? next(kept.value ?? usual) : next;
      stored(`kept ${key}`).set(JSON.stringify(kept.value));
      redraw();
    },
  ];
}

/** A form's texts, which are remembered until `clear`. A field that has not been typed in follows `usual`. */
export function useDraft<T extends Readonly<Record<string, string | undefined>>>(key: string, usual: T) {
  const [typed, setTyped] = useRemembered<Partial<T>>(`draft ${key}`, {});
  const draft: T = { ...usual, ...typed };
  const change = (some: Partial<T>) => setTyped((before) => ({ ...before, ...some }));
  return {
    draft,
    change,
    /** Gives the props of a `TextField`, a `SelectField` or `Chips`. */
    field: (name: keyof T) => ({
      value: draft[name] as string,
      onChange: (text: string) => change({ [name]: text } as Partial<T>),
    }),
    isChanged: Object.keys(typed).length > 0,
    clear: () => setTyped(undefined),
  };
}

export function useHash(): string {
  const [hash, setHash] = useState(location.hash);
  useEffect(() => {
    const follow = () => setHash(location.hash);
    addEventListener('hashchange', follow);
    follow();
    return () => removeEventListener('hashchange', follow);
  }, []);
  return hash;
}

/** Gives the segments of the URL's fragment after `#/`. */
export function useRoute(): string[] {
  const hash = useHash();
  return hash.startsWith('#/') ? hash.slice(2).split('/') : [];
}

export function go(route: string): void {
  location.hash = route;
}
