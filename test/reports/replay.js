// Plays a recording through a whole gateway on a fake clock, and compares its reports with a plain script's figures.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pino } from 'pino';
import { startGateway } from '#gateway/compose.js';
import { loadConfig } from '#gateway/config/load.js';
import { bindingOf } from '../support/core.js';
import { FakeClock } from '../support/fake-clock.js';
import { HistoryDatabase } from '../support/history-database.js';
import { freePort } from '../support/resources.js';

const ZONES = ['Europe/Berlin', 'Asia/Kathmandu'];
/** The gateway is stopped for a longer pause in a recording. */
const PAUSE = 3_600_000;

/**
 * Each row is `{ at, temperatures, motion }`, the last two by sensor. Gives each sensor's least and greatest by day,
 * and the room's share for each hour of the week, counted second by second.
 */
function plainFigures(rows, timeZone) {
  const clock = new Intl.DateTimeFormat('sv', { timeZone, dateStyle: 'short', timeStyle: 'short' });
  const [extremes, known, occupied, minutes] = [{}, {}, {}, new Map()];
  const localOf = (at) => {
    const minute = Math.floor(at / 60_000);
    if (!minutes.has(minute)) {
      const [date, time] = clock.format(at).split(' ');
      minutes.set(minute, { date, cell: `${(new Date(date).getUTCDay() + 6) % 7} ${Number(time.slice(0, 2))}` });
    }
    return minutes.get(minute);
  };
  for (const [i, { at, temperatures, motion }] of rows.entries()) {
    for (const [sensor, value] of Object.entries(temperatures)) {
      const key = `${sensor} ${localOf(at).date}`;
      const [min, max] = extremes[key] ?? [value, value];
      extremes[key] = [Math.min(min, value), Math.max(max, value)];
    }
    const [next, isOccupied] = [rows[i + 1]?.at ?? at, Object.values(motion).includes(true)];
    for (let second = at; second < next && next - at < PAUSE; second += 1000) {
      const { cell } = localOf(second);
      known[cell] = (known[cell] ?? 0) + 1;
      occupied[cell] = (occupied[cell] ?? 0) + Number(isOccupied);
    }
  }
  return {
    extremes,
    shares: Object.fromEntries(Object.keys(known).map((cell) => [cell, occupied[cell] / known[cell]])),
  };
}

/** Throws at the first figure that differs, and otherwise gives how many were compared. */
export async function checkReports(recording, { scratch, atEnd }) {
  // The room is left before each pause, since what a sensor does after its last row is not recorded.
  const rows = recording.map((row, i) => {
    const isLast = (recording[i + 1]?.at ?? Infinity) - row.at >= PAUSE;
    return isLast ? { ...row, motion: Object.fromEntries(Object.keys(row.motion).map((id) => [id, false])) } : row;
  });
  const [data, port, clock] = [scratch(), await freePort(), new FakeClock(rows[0].at)];
  const config = await loadConfig({ data, bind: '127.0.0.1', 'mqtt-port': await freePort(), 'http-port': port }, {});
  const start = () => startGateway(config, { clock, log: pino({ level: 'silent' }) });
  let gateway = await start();
  atEnd(() => gateway.stop());
  const set = (kind, id, property, value) =>
    new Promise((resolve) =>
      gateway.setters.set({ thing: { kind, id }, property, value, by: { name: 'admin', role: 'admin' } }, resolve),
    );
  const report = (id, property, value) => {
    const input = { type: 'report', report: { device: bindingOf(id), readings: [{ property, value }] } };
    gateway.owner.submit({ kind: 'node', id }, input, { type: 'device' });
  };
  for (const id of Object.keys(rows[0].motion)) {
    report(id, 'motion', false);
    await set('node', id, 'zone', 'room');
  }
  for (const [i, { at, temperatures, motion }] of rows.entries()) {
    const isPause = at - clock.wall() >= PAUSE;
    if (isPause) await gateway.stop();
    clock.advance((at - clock.wall()) / 1000);
    if (isPause) gateway = await start();
    for (const [id, value] of Object.entries(temperatures)) report(id, 'temperature', value);
    for (const [id, value] of Object.entries(motion)) report(id, 'motion', value);
    if (i % 500 === 0) await gateway.store.commit();
  }

  const { viewer } = JSON.parse(readFileSync(join(data, 'credentials.json'), 'utf8'));
  const headers = { authorization: `Bearer ${viewer}`, connection: 'close' };
  const get = async (path) => (await fetch(`http://127.0.0.1:${port}/api/v1/${path}`, { headers })).json();
  const rawPoints = async () => (await get('zones/room/history/motion')).points.length;
  let compared = 0;
  async function compare() {
    for (const timeZone of ZONES) {
      await set('gateway', 'main', 'timezone', timeZone);
      const { extremes, shares } = plainFigures(rows, timeZone);
      const { sensors } = await get(`reports/temperatures?from=${rows[0].at}`);
      const days = sensors.flatMap(({ node, days }) =>
        days.filter((day) => day.readings > 0).map(({ date, min, max }) => [`${node} ${date}`, [min, max]]),
      );
      assert.deepEqual(Object.fromEntries(days), extremes);
      const [{ week }] = (await get(`reports/occupancy?from=${rows[0].at}`)).zones;
      for (const [day, hours] of week.entries()) {
        for (const [hour, share] of hours.entries()) {
          const expected = shares[`${day} ${hour}`] ?? null;
          const isSame = share === expected || (share !== null && Math.abs(share - (expected ?? Infinity)) < 1e-6);
          assert.ok(isSame, `Day ${day}, hour ${hour} in ${timeZone} has ${share}, and not ${expected}.`);
        }
      }
      compared += 2 * days.length + Object.keys(shares).length;
    }
  }

  assert.ok((await rawPoints()) > 0);
  await compare();
  await gateway.stop();
  const history = new HistoryDatabase(join(data, 'motegate.db'));
  history.steady = 1e12;
  history.expireAll();
  history.db.close();
  gateway = await start();
  assert.equal(await rawPoints(), 0);
  await compare();
  return compared;
}
