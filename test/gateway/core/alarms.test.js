import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { mutedUntil } from '#gateway/core/mute.js';
import { withoutStaleState } from '#gateway/store/recovery/stale.js';
import { Core } from '../../support/core.js';
import '../../support/seed.js';

const eventsOf = (core, id = 'freezer') => core.events(`node/${id}/alarm`);
const changesOf = (core, id) => eventsOf(core, id).map(({ alarm, active }) => `${alarm} ${active ? 'began' : 'ended'}`);

async function freezer(limit, values = { temperature: -19 }) {
  const core = new Core();
  core.report('freezer', values, { description: { expectedInterval: null } });
  expect(await core.set('node/freezer/limits', { temperature: limit })).toMatchObject({ status: 'confirmed' });
  return core;
}

/** Rewrites a stopped core's records, and starts it again. */
function restartWith(core, rewrite) {
  core.owner.stop();
  core.time.stop();
  const records = Object.entries(core.disk).flatMap(([kind, table]) => [...table].map((entry) => [kind, ...entry]));
  for (const table of Object.values(core.disk)) table.clear();
  for (const [kind, key, json] of rewrite(records)) core.disk[kind].set(key, json);
  core.start();
}

describe('a limit with a delay', () => {
  test('lets a defrost pass, and raises a failure with no further reading', async () => {
    const core = await freezer({ max: -15, for: 1200 });
    core.report('freezer', { temperature: -9 });
    core.advance(1199);
    core.report('freezer', { temperature: -15.2 });
    core.advance(60);
    core.report('freezer', { temperature: -6 });
    core.advance(600);
    core.report('freezer', { temperature: -8 });
    core.advance(599);
    expect(eventsOf(core)).toEqual([]);
    core.advance(1);
    expect(eventsOf(core)).toMatchObject([
      { alarm: 'temperature_max', active: true, value: -8, limit: -15, unit: '°C', severity: 'critical', lasted: 1200 },
    ]);
    const [{ since, began, peak }] = core.state('node/freezer/alarm_details');
    expect([Date.parse(began) - Date.parse(since), began, peak]).toEqual([1_200_000, eventsOf(core)[0].at, -6]);
  });

  test('goes on counting through a restart, and takes effect at the start if it ran out meanwhile', async () => {
    const core = await freezer({ max: -15, for: 1200 });
    core.report('freezer', { temperature: -8 });
    core.restart(600);
    core.advance(500);
    expect(eventsOf(core)).toEqual([]);
    core.restart(600);
    expect(eventsOf(core)).toMatchObject([{ active: true, lasted: 1700 }]);
  });

  test('counts from when it was set, if the value was outside already', async () => {
    const core = await freezer({ max: 0 }, { temperature: -8 });
    core.advance(3000);
    await core.set('node/freezer/limits', { temperature: { max: -15, for: 60 } });
    core.advance(59);
    expect(eventsOf(core)).toEqual([]);
    core.advance(1);
    expect(changesOf(core)).toEqual(['temperature_max began']);
  });

  test('is not raised by a defrost that comes in a backlog, and is soon raised by a failure that does', async () => {
    const core = await freezer({ max: -15, for: 1200 });
    core.advance(7200);
    for (const [minutes, temperature] of [
      [90, -8],
      [80, -18],
      [30, -7],
    ]) {
      core.report('freezer', { temperature }, { age: minutes * 60_000 });
      core.advance(1);
    }
    expect(eventsOf(core)).toEqual([]);
    core.advance(10);
    expect(eventsOf(core)).toMatchObject([{ value: -7, lasted: 1810 }]);
  });
});

test('any number or boolean can have a limit, each with its own hysteresis and severity', async () => {
  const core = new Core();
  core.report('cellar', { humidity: 50, contact: true, pump: 1, temperature_2: 4 });
  const humidity = { min: 30, max: 70, hysteresis: 5, severity: 'warning' };
  const limits = { humidity, contact: { is: false }, pump: { is: false }, temperature_2: { min: 2 } };
  await core.set('node/cellar/limits', limits);
  core.report('cellar', { humidity: 71, contact: false, pump: 0, temperature_2: 1.9 });
  core.report('cellar', { humidity: 65.1, temperature_2: 2.4 });
  expect(core.state('node/cellar/alarms')).toEqual(['humidity_max', 'contact', 'pump', 'temperature_2_min']);
  core.report('cellar', { humidity: 65, contact: true, pump: 1, temperature_2: 2.5 });
  expect(core.state('node/cellar/alarms')).toEqual([]);
  expect(eventsOf(core, 'cellar')[4]).toMatchObject({ active: false, value: 65, peak: 71, severity: 'warning' });
});

test('a hazard is a critical alarm with no set-up, and a gas reading of 1 is none', async () => {
  const core = new Core();
  core.report('a', { water_leak: 1, gas: 1, smoke: true, carbon_monoxide: true, sos: true, water_leak_2: true });
  expect(core.state('node/a/alarms')).toEqual(['water_leak', 'smoke', 'carbon_monoxide', 'sos', 'water_leak_2']);
  expect(new Set(eventsOf(core, 'a').map(({ severity }) => severity))).toEqual(new Set(['critical']));

  core.report('b', { water_leak: false });
  await core.set('node/b/limits', { water_leak: { is: true, for: 5, severity: 'warning' } });
  core.report('b', { water_leak: true });
  core.advance(5);
  expect(eventsOf(core, 'b')).toMatchObject([{ alarm: 'water_leak', severity: 'warning', lasted: 5 }]);
});

test('silence is as serious as the limits and hazards that it hides', async () => {
  const core = new Core();
  const nodes = { plain: { tamper: false }, mild: {}, cold: {}, sink: { water_leak: false } };
  for (const [id, values] of Object.entries(nodes)) core.report(id, { temperature: 4, ...values });
  await core.set('node/mild/battery_min', 10);
  await core.set('node/cold/temperature_max', 8);
  core.advance(3600);
  expect(Object.keys(nodes).map((id) => eventsOf(core, id)[0])).toMatchObject(
    ['warning', 'warning', 'critical', 'critical'].map((severity) => ({ alarm: 'silence', severity, lasted: 3600 })),
  );
});

test('a limited probe that keeps failing is an alarm, and a glitch is none', async () => {
  const core = await freezer({ max: -15 });
  for (const temperature of [-127, -19, -127]) {
    core.report('freezer', { temperature });
    core.advance(300);
  }
  expect(eventsOf(core)).toEqual([]);
  core.report('freezer', { temperature: -127 });
  core.report('freezer', { temperature: -19 });
  expect(eventsOf(core)).toMatchObject([
    { alarm: 'temperature_fault', active: true, value: null, severity: 'critical', lasted: 300 },
    { alarm: 'temperature_fault', active: false, value: -19 },
  ]);
});

test.each([
  [[], 'bad_value', 'limits must be a JSON object'],
  [
    { temprature: { max: 1 } },
    'bad_value',
    'limits.temprature is no number or boolean of this node. It has temperature',
  ],
  [JSON.parse('{"__proto__":{"max":1}}'), 'bad_value', 'limits.__proto__ is no'],
  [{ note: { max: 1 } }, 'bad_value', 'limits.note is no'],
  [{ temperature: -15 }, 'bad_value', 'limits.temperature must be a JSON object'],
  [{ temperature: { maxx: 1 } }, 'bad_value', 'limits.temperature.maxx is unknown'],
  [{ temperature: { for: 5 } }, 'bad_value', 'limits.temperature must have "min", "max" or both'],
  [{ temperature: { is: true } }, 'bad_value', 'limits.temperature must have "min"'],
  [{ contact: { max: 1 } }, 'bad_value', 'limits.contact must have "is"'],
  [{ contact: { is: 'open' } }, 'bad_value', 'limits.contact.is must be true or false'],
  [{ temperature: { max: '5' } }, 'bad_value', 'limits.temperature.max must be a number'],
  ['{"rate":{"max":1e999}}', 'bad_value', 'limits.rate.max must be a number'],
  [{ temperature: { max: 1, severity: 'high' } }, 'bad_value', 'limits.temperature.severity must be'],
  [{ rate: { max: 1 }, rate_max: { is: true } }, 'bad_value', 'limits.rate_max would give two alarms'],
  [{ humidity: { max: 101 } }, 'out_of_range', 'limits.humidity.max must be a number from 0 to 100 %'],
  [{ temperature: { max: 1, for: -1 } }, 'out_of_range', 'limits.temperature.for must be'],
  [{ temperature: { min: 2, max: 2 } }, 'out_of_range', 'limits.temperature.min (2) must stay below'],
  [{ temperature: { min: 2, max: 4, hysteresis: 2 } }, 'out_of_range', 'further apart than their hysteresis'],
])('the limits %j are rejected whole', async (limits, code, reason) => {
  const core = await freezer({ max: -15 }, { temperature: -19, note: 'text', rate: 0, rate_max: false });
  expect(await core.set('node/freezer/limits', limits)).toMatchObject({
    code,
    reason: expect.stringContaining(reason),
  });
  expect(core.state('node/freezer/limits')).toEqual({ temperature: { max: -15 } });
});

test('the thresholds show and set their part of the limits', async () => {
  const core = await freezer({ max: -15, for: 60 });
  const thresholds = () =>
    ['temperature_min', 'temperature_max', 'battery_min'].map((name) => core.state(`node/freezer/${name}`));
  expect(thresholds()).toEqual([null, -15, null]);
  await core.set('node/freezer/temperature_min', -25);
  await core.set('node/freezer/temperature_max', null);
  await core.set('node/freezer/battery_min', 10);
  expect(core.state('node/freezer/limits')).toEqual({ temperature: { min: -25, for: 60 }, battery: { min: 10 } });
  await core.set('node/freezer/temperature_min', null);
  expect(core.state('node/freezer/limits')).toEqual({ battery: { min: 10 } });
  await core.set('node/freezer/limits', null);
  expect([core.state('node/freezer/limits'), ...thresholds()]).toEqual([{}, null, null, null]);
});

test('an alarm whose limit or node goes is withdrawn', async () => {
  const core = await freezer({ max: -15 }, { temperature: -8, water_leak: true });
  await core.set('node/freezer/limits', {});
  await core.set('node/freezer/remove', true);
  expect(eventsOf(core).slice(2)).toMatchObject(
    ['temperature_max', 'water_leak'].map((alarm) => ({ alarm, active: false, withdrawn: true })),
  );
});

test('an acknowledgement keeps who and why, is not undone by a second tap, and goes with its alarm', async () => {
  const core = await freezer({ max: -15 });
  const acknowledge = (fields, as) =>
    core.set('node/freezer/acknowledge', { alarm: 'temperature_max', ...fields }, { as });
  const shown = () => core.state('node/freezer/alarm_details')[0].acknowledged;
  expect(await acknowledge()).toMatchObject({ code: 'conflict' });
  core.report('freezer', { temperature: -8 });
  for (const wrong of [{ note: 5 }, { note: 'x'.repeat(1001) }, { why: 'x' }, { alarm: null }])
    expect(await acknowledge(wrong)).toMatchObject({ code: 'bad_value' });

  await acknowledge({}, 'automation');
  expect(await acknowledge({}, 'admin')).toMatchObject({ status: 'confirmed' });
  expect(shown()).toMatchObject({ by: 'automation', note: null });
  await acknowledge({ note: 'Door was ajar' });
  core.restart(5);
  core.report('freezer', { temperature: -7 });
  expect(shown()).toEqual({
    by: 'installer',
    at: core.events('node/freezer/acknowledged')[1].at,
    note: 'Door was ajar',
  });
  expect([core.state('node/freezer/alarms'), core.state('node/freezer/acknowledge')]).toEqual([
    ['temperature_max'],
    undefined,
  ]);

  for (const temperature of [-19, -8]) core.report('freezer', { temperature });
  expect(shown()).toBeNull();
});

test("a node is muted until the latest of its own, its zone's and the gateway's mutes ends, also across a restart", async () => {
  const core = await freezer({ max: -15 });
  await core.set('node/freezer/zone', 'kitchen');
  const left = () =>
    (mutedUntil(core.things, core.things.get({ kind: 'node', id: 'freezer' })) - core.time.steady()) / 1000;
  const paths = ['node/freezer/mute', 'zone/kitchen/mute', 'mute'];
  expect(left()).toBe(-Infinity);
  for (const [index, path] of paths.entries()) {
    await core.set(path, 100 * (index + 1));
    expect(left()).toBe(100 * (index + 1));
  }
  core.restart(150);
  core.report('freezer', { temperature: -8 });
  expect([left(), ...paths.map((path) => core.state(path)), eventsOf(core).length]).toEqual([150, 0, 200, 300, 1]);
  core.advance(150);
  expect([left(), ...paths.map((path) => core.state(path))]).toEqual([-Infinity, 0, 0, 0]);
});

test('a replacement takes over the limits, with an alarm that still holds and its acknowledgement', async () => {
  const core = await freezer({ max: -15, for: 60 }, { temperature: -8 });
  core.advance(60);
  await core.set('node/freezer/acknowledge', { alarm: 'temperature_max' });
  core.report('spare', { temperature: -7, battery: 90 });
  await core.set('node/spare/battery_min', 10);
  await core.set('node/spare/replaces', 'freezer');
  expect(core.state('node/freezer/limits')).toEqual({ temperature: { max: -15, for: 60 }, battery: { min: 10 } });
  expect(core.state('node/freezer/alarm_details')).toMatchObject([{ peak: -7, acknowledged: { by: 'installer' } }]);
  expect(changesOf(core)).toEqual(['temperature_max began']);
});

test('a restore keeps a leak in alarm, and forgets a mute and a delay that was running', async () => {
  const core = await freezer({ max: -15, for: 60 }, { temperature: -8, water_leak: true });
  await core.set('mute', 3600);
  core.advance(50);
  restartWith(core, (records) => withoutStaleState(records, 0));
  core.advance(59);
  expect([changesOf(core), core.state('mute')]).toEqual([['water_leak began'], 0]);
});

test("format 1's thresholds and active alarms go on without an event, and a device's own `mute` stays its own", async () => {
  const core = await freezer({ max: -15 }, { temperature: -8 });
  core.report('freezer', { temperature: -15.2 });
  const asReleased = ([kind, key, json]) => {
    const record = JSON.parse(json);
    if (key === 'node/freezer' && kind === 'profile') {
      delete record.settings.limits;
      record.properties.mute = { type: 'boolean' };
    } else if (key === 'node/freezer') {
      delete record.breaches;
      delete record.values.alarm_details;
      record.values.mute.value = true;
    }
    return [kind, key, JSON.stringify(record)];
  };
  restartWith(core, (records) => records.map(asReleased));
  const states = ['limits', 'alarms', 'mute'].map((name) => core.state(`node/freezer/${name}`));
  expect(states).toEqual([{ temperature: { max: -15 } }, ['temperature_max'], true]);
  expect(core.state('node/freezer/alarm_details')).toMatchObject([{ limit: -15, began: eventsOf(core)[0].at }]);
  core.report('freezer', { temperature: -16 });
  expect(changesOf(core)).toEqual(['temperature_max began', 'temperature_max ended']);
});

test('whatever the readings, waits and restarts, an alarm is active exactly when a second-by-second model says so', async () => {
  const step = fc.oneof(
    fc.record({ temperature: fc.integer({ min: -6, max: 6 }) }),
    fc.record({ wait: fc.integer({ min: 1, max: 12 }) }),
    fc.record({ down: fc.integer({ min: 0, max: 12 }) }),
  );
  const limit = fc.record({ for: fc.nat(15), hysteresis: fc.nat(3) });
  const holds = async (given, steps) => {
    const core = await freezer({ min: -2, max: 2, ...given }, { temperature: 0 });
    const models = [
      ['temperature_min', -1],
      ['temperature_max', 1],
    ].map(([alarm, side]) => ({ alarm, side, peaks: [] }));
    let value = 0;
    const judge = (seconds) => {
      for (const model of models) {
        const excess = model.side * value - 2;
        if (excess > 0 || (model.active && excess > -given.hysteresis)) {
          model.lasted = (model.lasted ?? 0) + seconds;
          model.worst = Math.max(model.worst ?? 0, model.side * value);
          model.active ||= model.lasted >= given.for;
        } else {
          if (model.active) model.peaks.push(model.side * model.worst);
          model.active = model.lasted = model.worst = undefined;
        }
      }
    };
    for (const { temperature, wait, down } of steps) {
      value = temperature ?? value;
      if (temperature !== undefined) core.report('freezer', { temperature });
      else if (wait) core.advance(wait);
      else core.restart(down);
      judge(0);
      for (let second = 0; second < (wait ?? down ?? 0); second++) judge(1);
      const active = models.filter((model) => model.active).map(({ alarm }) => alarm);
      expect(core.state('node/freezer/alarms')).toEqual(active);
      expect(core.state('node/freezer/alarm_details').map(({ alarm }) => alarm)).toEqual(active);
    }
    for (const { alarm, active, peaks } of models) {
      const expected = peaks.flatMap((peak) => [{ active: true }, { active: false, peak }]);
      expect(eventsOf(core).filter((event) => event.alarm === alarm)).toMatchObject(
        active ? [...expected, { active: true }] : expected,
      );
    }
  };
  await fc.assert(fc.asyncProperty(limit, fc.array(step, { maxLength: 40, size: 'max' }), holds), { numRuns: 150 });
});
