import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { zoneOf } from '#gateway/core/thing.js';
import { Planner } from '#gateway/feeds/notify/planner.js';
import { Core } from '../../../support/core.js';

/** A planner that follows a core, and is reviewed each second as its feed does. */
class Site {
  told = [];
  episodes = new Map();
  problems = new Map();
  core = new Core();
  #followed = 0;

  constructor(policy = {}) {
    this.planner = new Planner({ gathers: false, ...policy }, this.core.things, this.episodes, (notification) =>
      this.told.push({ ...notification, second: this.core.clock.monotonic() / 1000 }),
    );
  }

  review() {
    const now = this.core.time.now();
    for (const { type, thing, name, at, id, fields } of this.core.changes.slice(this.#followed)) {
      const entry = type === 'event' && { kind: thing.kind, thing: thing.id, zone: zoneOf(thing) ?? null, name, at };
      if (entry) this.planner.follow({ ...entry, event: { id, ...fields } }, now);
    }
    this.#followed = this.core.changes.length;
    this.planner.followProblems(this.problems, 'run', now);
    this.planner.review(now);
    this.planner.remind(now);
  }

  wait(seconds) {
    for (let i = 0; i < seconds; i++) {
      this.core.advance(1);
      this.review();
    }
  }

  report(id, values, expectedInterval = null) {
    this.core.report(id, values, { description: { expectedInterval } });
    this.review();
  }

  async set(path, value) {
    expect(await this.core.set(path, value)).toMatchObject({ status: 'confirmed' });
    this.review();
  }

  leak = (isWet, id = 'sink') => this.report(id, { water_leak: isWet });
  acknowledge = () => this.set('node/sink/acknowledge', { alarm: 'water_leak' });
  texts = () => this.told.map(({ text }) => text);
  timeline = () => this.told.map(({ second, active }) => `${active ? 'start' : 'end'} at ${second}`);
}

describe('the words', () => {
  test('of a freezer give its name, zone, value, limit and duration', async () => {
    const site = new Site();
    site.report('f2', { temperature: -19 });
    await site.set('node/f2/name', 'Freezer 2');
    await site.set('node/f2/zone', 'kitchen');
    await site.set('zone/kitchen/name', 'Kitchen');
    await site.set('node/f2/limits', { temperature: { max: -15, for: 1200 } });
    site.report('f2', { temperature: -8 });
    site.wait(3900);
    site.report('f2', { temperature: -18 });
    expect(site.texts()).toEqual([
      'Freezer 2 (Kitchen) is at -8 °C, above -15 °C for 20 minutes.',
      'Freezer 2 (Kitchen) is back at -18 °C (highest -8 °C), after 1 hour 5 minutes.',
    ]);
    expect(site.told.map(({ id }) => id)).toEqual(site.core.events('node/f2/alarm').map(({ id }) => id));
  });

  test('are in °F at an imperial site, while the fields stay in °C', async () => {
    const site = new Site();
    await site.set('units', 'imperial');
    site.report('fridge', { temperature: 10 });
    await site.set('node/fridge/temperature_max', 5);
    expect(site.told).toMatchObject([{ text: 'fridge is at 50 °F, above 41 °F.', fields: { value: 10, limit: 5 } }]);
  });

  test('suit a door, another reading, a silence and a node that is removed', async () => {
    const site = new Site();
    site.report('door', { contact: true, humidity: 50 }, 600);
    await site.set('node/door/name', 'Back\ndoor');
    await site.set('node/door/limits', { contact: { is: false, for: 300 }, humidity: { min: 30 } });
    site.report('door', { contact: false, humidity: 12.5 }, 600);
    site.wait(601);
    await site.set('node/door/remove', true);
    expect(site.texts().slice(0, 3)).toEqual([
      'Back door has its humidity at 12.5 %, below 30 %.',
      'Back door has been open for 5 minutes.',
      'Back door has been silent for 10 minutes.',
    ]);
    expect(site.texts()).toContain('Back door is no longer watched for humidity min, so its alarm has ended.');
  });
});

describe('a sensor that flaps', () => {
  function flap(site, times, period) {
    for (let i = 0; i < times; i++) {
      site.leak(true);
      site.wait(period / 2);
      site.leak(false);
      site.wait(period / 2);
    }
  }

  test('is not a plain start and end, which a webhook gets at once', () => {
    const site = new Site();
    flap(site, 1, 2);
    expect(site.timeline()).toEqual(['start at 0', 'end at 1']);
  });

  test('is told to a phone once, and then its final state', () => {
    const site = new Site({ gathers: true });
    flap(site, 100, 10);
    site.wait(900);
    expect(site.texts()).toEqual([
      'sink has found water.',
      'sink is dry again, after 5 seconds. It came and went 100 times.',
    ]);
    expect(site.episodes.size).toBe(0);
  });

  test.each([
    [10, 4],
    [240, 6],
  ])('every %i seconds makes %i posts to a webhook', (period, posts) => {
    const site = new Site();
    flap(site, 30, period);
    site.wait(900);
    expect([site.told.length, site.told.at(-1).active]).toEqual([posts, false]);
    expect(site.texts()[2]).toBe('sink has found water. It keeps coming and going.');
  });

  test('is escalated, though no one alarm of it lasts', () => {
    const site = new Site({ after: 300 });
    flap(site, 40, 10);
    expect(site.timeline()).toEqual(['start at 300']);
  });

  test('never leaves a receiver believing that all is well, and is told as it ends up', () => {
    const pauses = fc.array(fc.constantFrom(0, 1, 16, 25, 200, 901), { maxLength: 12 });
    fc.assert(
      fc.property(pauses, fc.boolean(), (seconds, gathers) => {
        const site = new Site({ gathers });
        for (const [i, pause] of seconds.entries()) {
          site.leak(i % 2 === 0);
          if (i % 2 === 0) expect(site.told.at(-1).active).toBe(true);
          site.wait(pause);
        }
        site.wait(900);
        expect(site.told.map(({ active }) => active)).toEqual(site.told.map((_, i) => i % 2 === 0));
        expect(site.told.length % 2).toBe(seconds.length % 2);
        expect(new Set(site.told.map(({ id }) => id)).size).toBe(site.told.length);
      }),
      { numRuns: 40 },
    );
  });
});

describe('a mute', () => {
  test.each(['node/sink/mute', 'zone/bath/mute', 'mute'])('by %s holds an alarm that outlasts it', async (path) => {
    const site = new Site();
    site.leak(false);
    await site.set('node/sink/zone', 'bath');
    await site.set('timezone', 'Asia/Kathmandu');
    await site.set(path, 600);
    site.leak(true);
    site.wait(700);
    expect(site.timeline()).toEqual(['start at 600']);
    expect(site.texts()[0]).toMatch(/has found water. The alarm began at 13:45 on 1 March, and nobody has ack/);
  });

  test('hides an alarm that ends within it, and no other node', async () => {
    const site = new Site();
    site.leak(false);
    await site.set('node/sink/mute', 600);
    site.leak(true);
    site.leak(false);
    site.leak(true, 'bath');
    site.wait(2000);
    expect(site.texts()).toEqual(['bath has found water.']);
  });

  test('that is lifted lets the end of an alarm that was told go', async () => {
    const site = new Site();
    site.leak(true);
    await site.set('mute', 600);
    site.leak(false);
    site.wait(30);
    await site.set('mute', 0);
    expect(site.timeline()).toEqual(['start at 0', 'end at 30']);
  });
});

describe('a receiver that waits', () => {
  test('is told of what nobody acknowledged, and of its end', () => {
    const site = new Site({ after: 900 });
    site.leak(true);
    site.wait(1000);
    site.leak(false);
    expect(site.timeline()).toEqual(['start at 900', 'end at 1000']);
  });

  test('hears nothing of an alarm that was acknowledged, or that ended in time', async () => {
    const site = new Site({ after: 900 });
    for (const id of ['sink', 'bath']) site.leak(true, id);
    site.wait(899);
    await site.acknowledge();
    site.leak(false, 'bath');
    site.wait(1000);
    site.leak(false);
    expect(site.told).toEqual([]);
  });
});

describe('reminders', () => {
  test('have the present value and ids of their own, and stop at an acknowledgement', async () => {
    const site = new Site({ repeat: 600 });
    site.report('cold', { temperature: 9 });
    await site.set('node/cold/temperature_max', 8);
    site.report('cold', { temperature: 11 });
    site.wait(1300);
    await site.set('node/cold/acknowledge', { alarm: 'temperature_max' });
    site.wait(1300);
    expect(site.timeline()).toEqual(['start at 0', 'start at 600', 'start at 1200']);
    expect(site.told[2]).toMatchObject({ id: `${site.told[0].id}-2`, reminder: 2, fields: { value: 11 } });
    expect(site.texts()[2]).toMatch(/^cold is at 11 °C, above 8 °C for 20 minutes\. The alarm began at 08:00/);
  });

  test('of many alarms go to a phone together', () => {
    const site = new Site({ repeat: 600, gathers: true });
    for (let i = 0; i < 20; i++) {
      site.leak(true, `sink-${i}`);
      site.wait(10);
    }
    site.wait(1100);
    expect(new Set(site.told.filter(({ reminder }) => reminder).map(({ second }) => second))).toEqual(
      new Set([600, 1200]),
    );
  });
});

test('a receiver that is narrowed gets only its severity, and what lies in its zones', async () => {
  const site = new Site({ severity: 'critical', zone: ['ground'] });
  for (const id of ['sink', 'bath']) site.report(id, { water_leak: false, battery: 90 });
  await site.set('node/sink/zone', 'kitchen');
  await site.set('zone/kitchen/zone', 'ground');
  await site.set('node/sink/battery_min', 20);
  for (const id of ['sink', 'bath']) site.report(id, { water_leak: true, battery: 5 });
  expect(site.core.state('node/sink/alarms')).toHaveLength(2);
  expect(site.told.map(({ fields }) => `${fields.node} ${fields.alarm}`)).toEqual(['sink water_leak']);
});

test('the end of an alarm from before the receiver is not told', () => {
  const site = new Site();
  site.core.report('sink', { water_leak: true });
  site.core.changes.length = 0;
  site.leak(false);
  expect(site.told).toEqual([]);
});

test('a backlog is judged as it would have been live', () => {
  const site = new Site();
  for (const isWet of [true, false, true, false]) {
    site.core.report('sink', { water_leak: isWet }, { description: { expectedInterval: null } });
    site.core.advance(3600);
  }
  site.review();
  expect(site.told.map(({ active, steady }) => [active, steady / 3_600_000])).toEqual([
    [true, 0],
    [false, 1],
    [true, 2],
    [false, 3],
  ]);
});

test('a problem is told when it has lasted, once, through a moment without it', () => {
  const site = new Site();
  const stick = { code: 'zigbee', reason: 'The stick is gone. Plug it in.' };
  for (const [isThere, seconds] of [
    [true, 200],
    [false, 1000],
    [true, 400],
    [false, 20],
    [true, 400],
    [false, 1000],
  ]) {
    site.problems = new Map(isThere ? [['zigbee/', stick]] : []);
    site.wait(seconds);
  }
  expect(site.told).toMatchObject([
    { second: 1501, kind: 'problem', severity: 'critical', text: `The gateway has a problem: ${stick.reason}` },
    { active: false, text: expect.stringMatching(/^This problem has cleared.*: The stick is gone\./) },
  ]);
});
