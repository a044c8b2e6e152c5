// One file, so that all of these share one browser.
import { afterAll, beforeAll, describe } from 'vitest';
import { launchBrowser } from '../support/browser.js';
import { describeWith } from '../support/needs.js';
import { adding } from './adding.js';
import { alarms } from './alarms.js';
import { charts } from './charts.js';
import { firmware } from './firmware.js';
import { groups } from './groups.js';
import { handingOver } from './handing-over.js';
import { installation } from './installation.js';
import { notifying } from './notifying.js';
import { pending } from './pending.js';
import { planning } from './planning.js';
import { plans } from './plans.js';
import { reports } from './reports.js';
import { rules } from './rules.js';
import { safety } from './safety.js';
import { slips } from './slips.js';
import { visit } from './visitor.js';
import { walls } from './walls.js';
import { watching } from './watching.js';

describeWith(['chromium-headless-shell'], 'the console in Chromium', () => {
  let browser;
  beforeAll(async () => {
    browser = await launchBrowser();
  });
  afterAll(() => browser?.close());

  const open = (gateway, options) => visit(browser, gateway, options);
  for (const suite of [
    installation,
    handingOver,
    adding,
    watching,
    charts,
    pending,
    firmware,
    groups,
    alarms,
    notifying,
    rules,
    reports,
    plans,
    walls,
    planning,
    slips,
    safety,
  ])
    describe(suite.name, () => suite(open));
});
