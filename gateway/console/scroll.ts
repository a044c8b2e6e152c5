// Going back to a screen, or reloading it, finds it scrolled as it was left. Any other visit begins at the top.
import { stored } from './hooks.js';

/** The screens that led to the present one, which is the last. */
type Trail = readonly { readonly route: string; readonly top: number }[];

const LONGEST_TRAIL = 20;

const routeNow = () => location.hash || '#/';
const readTrail = (): Trail => JSON.parse(stored('trail').get() ?? '[]');

/** Must come before the first render, so that it sees each screen before the next has taken its place. */
export function keepScrollPositions(): void {
  history.scrollRestoration = 'manual';
  let route = routeNow();
  function leave(): void {
    const trail = readTrail();
    const [place, here] = [trail.findIndex((screen) => screen.route === route), { route, top: scrollY }];
    const walked = [...(place < 0 ? trail : trail.slice(0, place)), here];
    stored('trail').set(JSON.stringify(walked.slice(-LONGEST_TRAIL)));
    route = routeNow();
  }
  addEventListener('hashchange', leave);
  addEventListener('pagehide', leave);
}

/** A screen may still be loading, so this goes on as it grows, until the user takes over. Gives a function that ends it. */
export function restoreScroll(): () => void {
  const { top = 0 } = readTrail().find(({ route }) => route === routeNow()) ?? {};
  const ending = new AbortController();
  const growth = new ResizeObserver(scroll);
  function scroll(): void {
    scrollTo(0, top);
    if (scrollY > top - 1) end();
  }
  function end(): void {
    growth.disconnect();
    ending.abort();
  }
  growth.observe(document.body);
  for (const type of ['pointerdown', 'wheel', 'keydown']) addEventListener(type, end, { signal: ending.signal });
  scroll();
  return end;
}
