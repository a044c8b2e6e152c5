import { useEffect, useState } from 'preact/hooks';
import { messageOf } from '../../../schemas/user-error.js';
import { Api, ApiError, type Session } from '../api.js';
import { SiteContext, savedToken, useCounter } from '../hooks.js';
import { lazy } from '../lazy.js';
import { Waiting } from '../screens/sign-in.js';
import { Site } from '../site.js';
import { savedWall, type WallAddress, wallHash } from './address.js';

const Wall = lazy(async () => (await import('./wall.js')).Wall, { isUnattended: true });

/** A refused login is tried again too, since a restored backup may bring its account back. */
const RETRY = { unreachable: 3_000, refused: 60_000 };

/** Stands in for the whole console on a wall display. It never asks for anything, and never gives up. */
export function WallApp({ address }: { address: WallAddress }) {
  const [{ site, reason, isRefused }, setStage] = useState<{ site?: Site; reason?: string; isRefused?: boolean }>({});
  const [attempt, tryAgain] = useCounter();
  const [, redraw] = useCounter();

  useEffect(() => {
    const api = new Api(address.key || savedToken.get());
    let [wanted, timer] = [true, 0];
    api.call<Session>('session').then(
      (session) => {
        if (!wanted) return;
        if (address.key) savedWall.set(wallHash(address));
        setStage({ site: new Site(api, session, () => redraw()) });
      },
      (error) => {
        if (!wanted) return;
        const isRefused = error instanceof ApiError && [401, 403].includes(error.status);
        setStage({ reason: messageOf(error), isRefused });
        timer = window.setTimeout(() => tryAgain(), isRefused ? RETRY.refused : RETRY.unreachable);
      },
    );
    return () => {
      wanted = false;
      clearTimeout(timer);
    };
  }, [attempt]);
  useEffect(() => () => site?.close(), [site]);
  useEffect(() => {
    if (!site?.isSignedOut) return undefined;
    const timer = setTimeout(() => tryAgain(), RETRY.unreachable);
    return () => clearTimeout(timer);
  }, [site?.isSignedOut]);

  if (isRefused || site?.isSignedOut) {
    return (
      <main class="entrance">
        <h1 class="centred">This display is signed out</h1>
        <p class="muted">
          An installer can set it up again <a href="#/displays">in the console</a>.
        </p>
      </main>
    );
  }
  if (!site?.isLoaded) return <Waiting reason={reason} />;
  return (
    <SiteContext.Provider value={site}>
      <Wall address={address} />
    </SiteContext.Provider>
  );
}
