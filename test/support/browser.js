import { chromium } from 'playwright-core';
import { locate } from '../../deploy/setup/needs.js';

export const SIZES = {
  phone: { viewport: { width: 390, height: 844 }, isMobile: true, hasTouch: true },
  desktop: { viewport: { width: 1280, height: 800 } },
};

/**
 * Chromium that can reach only loopback. Every name under .test leads there, so a page can be given the origin that
 * it has on a real network: without TLS, and so without what browsers keep for secure origins such as localhost.
 */
export function launchBrowser() {
  return chromium.launch({
    executablePath: locate('chromium-headless-shell'),
    args: [
      ...['--disable-gpu', '--disable-quic', '--no-first-run', '--no-proxy-server'],
      ...['--disable-background-networking', '--disable-component-update', '--disable-sync'],
      '--host-resolver-rules=MAP *.test 127.0.0.1, MAP * ~NOTFOUND, EXCLUDE 127.0.0.1',
    ],
  });
}
