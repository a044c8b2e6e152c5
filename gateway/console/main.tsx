import { render } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { messageOf } from '../../schemas/user-error.js';
import { Api, ApiError, type Session } from './api.js';
import { forgetSignIn, SiteContext, savedToken, useCounter, useHash } from './hooks.js';
import { SignIn, Waiting } from './screens/sign-in.js';
import { keepScrollPositions } from './scroll.js';
import { absorbSecondTaps } from './second-tap.js';
import { Shell } from './shell.js';
import { Site } from './site.js';
import { savedWall, wallIn } from './wall/address.js';
import { WallApp } from './wall/app.js';

const RETRY = 3_000;
const ENDED = 'You have been signed out. Sign in again to carry on.';

type Stage =
  { readonly type: 'waiting' | 'outside'; readonly reason?: string } | { readonly type: 'inside'; readonly site: Site };

function App() {
  const [stage, setStage] = useState<Stage>({ type: 'waiting' });
  const [, redraw] = useCounter();
  const site = stage.type === 'inside' ? stage.site : undefined;

  async function enter(token: string | undefined): Promise<void> {
    const api = new Api(token);
    try {
      setStage({ type: 'inside', site: new Site(api, await api.call<Session>('session'), () => redraw()) });
    } catch (error) {
      if (error instanceof ApiError && error.status < 500) return leave(token && ENDED);
      setStage({ type: 'waiting', reason: messageOf(error) });
      setTimeout(() => enter(token), RETRY);
    }
  }

  async function signIn(body: object): Promise<void> {
    const { token } = await new Api().call<{ token: string }>('session', { method: 'POST', body });
    savedToken.set(token);
    await enter(token);
  }

  function leave(reason?: string): void {
    forgetSignIn();
    setStage({ type: 'outside', reason });
  }

  /** Signs in with the one-time code in the URL's fragment, and says whether there was one. */
  function takeCode(): boolean {
    const code = /^#code=(\w+)/.exec(location.hash)?.[1];
    if (!code) return false;
    location.replace('#/');
    signIn({ code }).catch((error) => {
      const token = savedToken.get();
      return token ? enter(token) : leave(messageOf(error));
    });
    return true;
  }

  useEffect(() => {
    if (!takeCode()) void enter(savedToken.get());
    addEventListener('hashchange', takeCode);
    return () => removeEventListener('hashchange', takeCode);
  }, []);
  useEffect(() => () => site?.close(), [site]);
  useEffect(() => {
    if (site?.isSignedOut) leave(ENDED);
  });

  if (stage.type === 'outside') return <SignIn reason={stage.reason} signIn={signIn} />;
  if (!site?.isLoaded) return <Waiting reason={stage.type === 'waiting' ? stage.reason : undefined} />;
  const signOut = () => {
    leave();
    site.api.call('session', { method: 'DELETE' }).catch(() => {});
  };
  return (
    <SiteContext.Provider value={site}>
      <Shell signOut={signOut} />
    </SiteContext.Provider>
  );
}

function Page() {
  const hash = useHash();
  const wall = wallIn(hash);
  return wall ? <WallApp key={hash} address={wall} /> : <App />;
}

if (!location.hash && !savedToken.get()) history.replaceState(null, '', savedWall.get());
absorbSecondTaps();
keepScrollPositions();
render(<Page />, document.body.appendChild(document.createElement('div')));
