// Someone with a browser. Whatever they do, the page may not throw, break its policy or ask another host for anything.
import axe from 'axe-core';
import { expect, onTestFinished } from 'vitest';
import { SIZES } from '../support/browser.js';

export const addressOf = (gateway) => gateway.httpUrl.replace('127.0.0.1', 'gateway.test');

/**
 * Runs in the page. It holds back the timer that ends the guard against a second tap, since a busy machine can put any
 * time between two taps. It gives a function that lets the timer run out.
 */
function holdGuard() {
  const [DOUBLE_TAP, real, held] = [600, window.setTimeout, []];
  window.setTimeout = (call, delay, ...rest) =>
    delay === DOUBLE_TAP ? void held.push(call) : real(call, delay, ...rest);
  return () => {
    window.setTimeout = real;
    for (const call of held) call();
  };
}

/** `as` signs in by a one-time code, as a phone that has scanned one does. */
export async function visit(browser, gateway, { as, size = 'phone', base = addressOf(gateway) } = {}) {
  const context = await browser.newContext({ ...SIZES[size], locale: 'en-GB', reducedMotion: 'reduce' });
  onTestFinished(() => context.close());
  const page = await context.newPage();
  page.setDefaultTimeout(60_000);
  const faults = [];
  page.on('pageerror', (error) => faults.push(error.message));
  page.on('console', (line) => /Content Security|Trusted/i.test(line.text()) && faults.push(line.text()));
  page.on('request', (request) => request.url().includes(base) || faults.push(request.url()));
  onTestFinished(() => expect(faults).toEqual([]));

  const press = (locator) => (size === 'phone' ? locator.tap() : locator.click());
  const visitor = {
    page,
    taps: 0,
    /** Taps the button or link of that name. */
    tap(name, within = page.getByRole('main')) {
      visitor.taps++;
      const named = { name, exact: true };
      return press(within.getByRole('button', named).or(within.getByRole('link', named)));
    },
    /** Taps the button of that name, and then the same spot again, whatever is there by then. */
    async tapTwice(name, within = page.getByRole('main')) {
      const button = within.getByRole('button', { name, exact: true });
      await button.hover();
      const { x, y, width, height } = await button.boundingBox();
      await visitor.inHaste(() => page.mouse.dblclick(x + width / 2, y + height / 2, { delay: 60 }));
    },
    /** The page takes all the taps that `work` makes for those of one moment. */
    async inHaste(work) {
      const release = await page.evaluateHandle(holdGuard);
      await work();
      await release.evaluate((call) => call());
    },
    /** Goes to a destination of the navigation, by way of More if a phone's bar lacks it. */
    async go(name) {
      const bar = page.getByRole('navigation');
      await bar.waitFor();
      if (await bar.getByRole('link', { name, exact: true }).isVisible()) return visitor.tap(name, bar);
      await visitor.tap('More', bar);
      return visitor.tap(new RegExp(`^${name} `));
    },
    confirm: (name) => visitor.tap(name, page.getByRole('dialog')),
    async type(label, text) {
      visitor.taps++;
      const field = page.getByLabel(label, { exact: true });
      await press(field);
      await field.fill(text);
    },
    sees: (text) => page.getByText(text).filter({ visible: true }).first().waitFor(),
    text: () => page.getByRole('main').innerText(),
    async signIn(name, password = gateway.password(name)) {
      await visitor.type('Account', name);
      await visitor.type('Password', password);
      await visitor.tap('Sign in');
    },
    async download(name) {
      const [download] = await Promise.all([page.waitForEvent('download'), visitor.tap(name)]);
      return download.path();
    },
    /** The screen passes axe in light and in dark, and is no wider than the window. */
    async audit() {
      if (!(await page.evaluate('window.axe !== undefined'))) await page.evaluate(axe.source);
      const found = [];
      for (const [colorScheme, options] of [
        ['dark', { runOnly: ['color-contrast'] }],
        ['light', {}],
      ]) {
        await page.emulateMedia({ colorScheme });
        const run = (given) => window.axe.run({ ...given, resultTypes: ['violations'] }).then((all) => all.violations);
        for (const { id, nodes } of await page.evaluate(run, options))
          found.push(`${colorScheme} ${id}: ${nodes[0].html}`);
      }
      expect(found).toEqual([]);
      expect(await page.evaluate('document.documentElement.scrollWidth')).toBeLessThanOrEqual(
        SIZES[size].viewport.width,
      );
    },
  };

  const code = as && (await gateway.http(`accounts/${as}/code`, { as: 'admin', method: 'POST' })).body.code;
  await page.goto(code ? `${base}/#code=${code}` : base);
  if (as) await page.getByRole('heading', { name: 'Overview' }).waitFor();
  return visitor;
}
