// The main flows once more, in the engines of Firefox and of an iPhone. Every other case runs in Chromium alone.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { greyPng } from '#devices/simulated/png.js';
import { describeWith, describeWithServer } from '../support/needs.js';
import { scratch, until } from '../support/system.js';
import { openFirefox, openWebKit } from '../support/webdriver.js';
import { zigbeeSite } from '../support/zigbee.js';

const NOT_YET = ['no such element', 'stale element reference', 'element click intercepted', 'element not interactable'];

/**
 * WebDriver finds an element's place and then clicks that place, and the page may shift between the two, as when a
 * banner goes. This runs in the page, keeps such a click from whatever lies there, and notes whether it was a hit.
 */
function aimAt(element) {
  window.aim?.abort();
  Object.assign(window, { aim: new AbortController(), isHit: false });
  function judge(event) {
    window.isHit = element.contains(event.target);
    if (window.isHit) return;
    event.preventDefault();
    event.stopPropagation();
  }
  addEventListener('click', judge, { capture: true, once: true, signal: window.aim.signal });
}

/** Someone with a browser that takes WebDriver's commands. Each step waits until the page is ready for it. */
function visitorOf(send, base) {
  const run = (script) => send('execute/sync', { script: `return ${script}`, args: [] });
  async function act(xpath, work) {
    let obstacle;
    async function attempt() {
      const element = await send('element', { using: 'xpath', value: xpath });
      const command = (name, body) => send(`element/${Object.values(element)[0]}/${name}`, body);
      return (await work(command, element)) !== false;
    }
    const retry = (error) => {
      if (!NOT_YET.includes(error.code)) throw error;
      obstacle = error;
    };
    await until(() => attempt().catch(retry)).catch(async (cause) => {
      throw new Error(`${xpath}: ${obstacle?.message}\n${await run('document.body.innerText')}`, { cause });
    });
  }
  const click = (xpath) =>
    act(xpath, async (command, element) => {
      await send('execute/sync', { script: `(${aimAt})(arguments[0])`, args: [element] });
      await command('click');
      return run('window.isHit');
    });
  return {
    run,
    act,
    click,
    visit: (route) => send('url', { url: `${base}/#${route}` }),
    reload: () => send('refresh'),
    /** Taps the button or link whose name begins so. */
    tap: (name, within = 'main') =>
      click(
        `//${within}//*[self::a or self::button][starts-with(normalize-space(), "${name}") or @aria-label="${name}"]`,
      ),
    type: (label, text) => act(`//input[@id = //label[. = "${label}"]/@for]`, (command) => command('value', { text })),
    sees: (text) => expect.poll(() => run('document.body.innerText')).toMatch(text),
  };
}

async function mainFlows(openBrowser) {
  const [send, { gateway, stick, device, pair }] = await Promise.all([openBrowser(), zigbeeSite()]);
  const { run, act, click, visit, reload, tap, type, sees } = visitorOf(send, gateway.httpUrl);
  const plug = await pair('plug');
  await gateway.set(`${plug.path}/name`, 'Lamp');
  await gateway.publish('mote/freezer/temperature', -20);

  await send('window/rect', { width: 500, height: 950 });
  await visit('/');
  await type('Account', 'admin');
  await type('Password', gateway.password('admin'));
  await tap('Sign in');

  // Pairing and naming, with a reload in the middle.
  const sensor = device('sonoffMotion');
  await tap('Add', 'nav');
  await tap('Zigbee');
  await sees('Pairing is open');
  expect(stick.air.join(sensor)).toBe(true);
  await type('Name', 'Front door');
  await reload();
  await run(`void (window.faults = [], ['error', 'unhandledrejection', 'securitypolicyviolation'].forEach((type) =>
    addEventListener(type, (event) => faults.push(String(event.message ?? event.reason ?? event.violatedDirective)))))`);
  await type('Zone', 'Hall');
  await tap('Save');
  await sees(/Front door\s+Saved in Hall/);
  await sees(/^(?!.*Set-up)/s);
  await tap('Close');

  // The walk test and the handover.
  await visit('/walk');
  await tap('Start the walk test');
  await sees('Start walking');
  sensor.motion();
  await sees('1 of 1 seen');
  await tap('Finish');
  await tap('Hand over');
  await sees(/Walk-tested\s+1 of 1/);

  // A switch and a rule.
  await tap('Overview', 'nav');
  await click('//*[@role="switch"][@aria-label="Lamp"]');
  await expect.poll(() => gateway.state(`${plug.path}/on`)).toBe(true);
  await visit(`/${sensor.path}`);
  await tap('Switch something with this');
  await tap('Lamp');
  await tap('Save');
  await sees('Recent events');
  expect((await gateway.http('rules')).body).toHaveLength(1);

  // A chart, a limit and its alarm.
  await visit('/node/freezer');
  await act('//*[starts-with(@aria-label, "Temperature over the last day: -20.0")]', () => {});
  await type('Alarm above (°C)', '-25');
  await tap('Save limit');
  await tap('Acknowledge');
  await tap('Acknowledge', 'dialog');
  await sees('Acknowledged by admin');

  // A floor plan, which the browser itself scales and encodes.
  const picture = join(scratch(), 'plan.png');
  writeFileSync(picture, greyPng(400, 300, Buffer.alloc(400 * 300, 240)));
  await visit('/plans/hall');
  await act('//input[@type="file"]', (command) => command('value', { text: picture }));
  await tap('Use this picture', 'dialog');
  await tap('Put it in the middle');
  await expect.poll(() => gateway.state(`${sensor.path}/placement`)).toEqual({ hall: { x: 0.5, y: 0.5 } });

  await gateway.restart({ meanwhile: () => sees('Not live.') });
  await sees(/^(?!.*Not live)/s);
  expect(await run('faults')).toEqual([]);
}

const TITLE = 'a sensor is paired, proved, put to work, placed on a plan and handed over';

describeWithServer('geckodriver', 'the console', () =>
  describeWith(['firefox-esr'], 'in Firefox', () => test(TITLE, { timeout: 300_000 }, () => mainFlows(openFirefox))),
);

describeWith(['WebKitWebDriver', 'Xvfb'], 'the console in WebKit', () =>
  test(TITLE, { timeout: 300_000 }, () => mainFlows(openWebKit)),
);
