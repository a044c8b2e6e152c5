import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'vitest';
import { isRunning, withChildren } from '../bench/measure.js';
import { databaseOf, query } from '../support/corruption.js';
import { gatewayProcess } from '../support/gateway.js';
import { scratch, until } from '../support/system.js';
import { FaultyDisk } from './faulty-disk.js';

/** A gateway whose power can be cut, and a note of all that it has promised. */
export class SiteWithCuts {
  /** Each reading's value is its number. */
  acknowledged = [];
  confirmedHold = 0;
  sent = 0;
  #holds = 0;

  constructor(random, settings) {
    this.random = random;
    this.settings = settings;
    this.disk = new FaultyDisk(scratch());
  }

  /** It has the shape of `gatewayProcess`. */
  start = async (flags) => {
    this.gateway = await gatewayProcess({ ...flags, data: this.disk.data, env: this.disk.powerOn(this.settings) });
    return this.gateway;
  };

  /** Runs each job over and over, cuts the power at a random moment within `milliseconds`, and starts again. */
  async cutDuring(jobs, milliseconds = 300) {
    const { gateway, random } = this;
    let powered = true;
    const [sensor, installer] = await Promise.all([gateway.connect('device'), gateway.connect('installer')]);
    const repeat = async (job) => {
      while (powered) await job.call(this, { sensor, installer });
    };
    // What is under way at the cut never ends, or ends in an error.
    for (const job of jobs) repeat(job).catch(() => {});
    const pids = withChildren([gateway.child.pid]);
    await sleep(random() * milliseconds);
    powered = false;
    await this.cutPower(pids);
  }

  /** Cuts the power now, and starts again. The Zigbee process loses its power at the same moment. */
  async cutPower(pids = withChildren([this.gateway.child.pid])) {
    const { gateway, random, disk } = this;
    for (const pid of pids) process.kill(pid, 'SIGKILL');
    await gateway.stop('SIGKILL');
    await until(() => !pids.some(isRunning));

    const [torn, events] = [random() < 0.5, this.motionEvents().length];
    disk.powerOff(() => torn && random() < 0.5);
    gateway.env = disk.powerOn(this.settings);
    await gateway.start();
    await until(() => gateway.state('problems'));
    await gateway.settle();
    expect(this.motionEvents().length, 'ghost events').toBe(events);
  }

  motionEvents() {
    return this.gateway.heard
      .filter(({ topic }) => topic.endsWith('/event/motion'))
      .map(({ text }) => JSON.parse(text));
  }

  async read({ sensor }, padding) {
    const value = ++this.sent;
    await sensor.publishAsync('mote/meter', JSON.stringify({ count: value, motion: value % 3 ? 1 : 0, padding }), {
      qos: 1,
    });
    this.acknowledged.push(value);
  }

  async set() {
    const value = ++this.#holds % 86_400;
    const { body } = await this.gateway.http('nodes/meter/set/hold', {
      method: 'PUT',
      body: `${value}`,
      as: 'installer',
    });
    if (body.status === 'confirmed') this.confirmedHold = value;
  }

  async stored() {
    const values = [];
    for (let cursor = ''; cursor !== null; ) {
      const { body } = await this.gateway.http(`nodes/meter/history/count?limit=100000&cursor=${cursor}`);
      values.push(...(body.points ?? []).map(({ value }) => value));
      cursor = body.next ?? null;
    }
    return values;
  }

  /** How many readings are in the roll-ups, or wait in the journal to be added to them. */
  counted() {
    const sql = `SELECT (SELECT total(count) FROM rollups WHERE series = id)
      + (SELECT count(*) FROM journal, bookkeeping WHERE series = id AND seq > iif(id <= pass_series, pass_seq, indexed_seq)) AS counted
      FROM series WHERE thing = 'meter' AND name = 'count'`;
    return query(databaseOf(this.disk), sql)[0].counted;
  }

  /** Of the acknowledged readings from `oldest` on, those that `stored` lacks. */
  lost(stored, oldest = 0) {
    const have = new Set(stored);
    return this.acknowledged.filter((value) => value >= oldest && !have.has(value));
  }
}
