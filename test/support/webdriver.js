// Firefox and WebKit as Debian builds them. Playwright drives only its own builds of these, so they get W3C WebDriver.
import { findServer } from '../../deploy/setup/tools.js';
import { locate } from './needs.js';
import { atEnd, freePort, launch, scratch, until } from './system.js';

const JSON_TYPE = { 'content-type': 'application/json' };

/** Gives a function that sends one command to a new session. The browser has a home of its own, and ends with the test. */
async function openSession(driver, flags, capabilities, env) {
  const [port, HOME] = [await freePort(), scratch()];
  launch(driver, ['--host=127.0.0.1', `--port=${port}`, ...flags], { env: { HOME, TMPDIR: HOME, ...env } });
  async function send(method, path, body) {
    const response = await fetch(`http://127.0.0.1:${port}/${path}`, {
      method,
      headers: JSON_TYPE,
      body: JSON.stringify(body),
    });
    const { value } = await response.json();
    if (!response.ok) throw Object.assign(new Error(`${value.error}: ${value.message}`), { code: value.error });
    return value;
  }
  await until(() => send('GET', 'status').catch(() => undefined));
  const { sessionId } = await send('POST', 'session', { capabilities: { alwaysMatch: capabilities } });
  atEnd(() => send('DELETE', `session/${sessionId}`));
  return (path, body = {}) => send('POST', `session/${sessionId}/${path}`, body);
}

/** It looks up no name, and so reaches nothing but the address that it is given. */
export async function openFirefox() {
  const prefs = { 'network.dns.disabled': true, 'network.trr.mode': 5, 'network.proxy.type': 0 };
  return openSession(findServer('geckodriver'), [`--websocket-port=${await freePort()}`], {
    'moz:firefoxOptions': { binary: locate('firefox-esr'), args: ['--headless'], prefs },
  });
}

/** WebKitGTK cannot run without a display. */
export async function openWebKit() {
  const server = launch(locate('Xvfb'), ['-displayfd', '1', '-nolisten', 'tcp']);
  atEnd(() => server.end('SIGTERM'));
  const DISPLAY = `:${await until(() => server.out.trim())}`;
  // Under C.UTF-8 it gives its language as "C", which is no language tag, and uPlot then fails to load.
  const env = { DISPLAY, LC_ALL: 'C', GDK_BACKEND: 'x11', NO_AT_BRIDGE: '1', WEBKIT_DISABLE_COMPOSITING_MODE: '1' };
  return openSession(locate('WebKitWebDriver'), [], { proxy: { proxyType: 'direct' } }, env);
}
