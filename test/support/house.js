// The core with relays that obey it, and hands that work them.
import { CONTROLS } from '#schemas/properties.js';
import { Core } from './core.js';

export class House extends Core {
  /** By address: { on, deaf, switched }. `switched` is each change that a command has made. */
  relays = new Map();

  constructor(options) {
    super(options);
    this.driver.send = ({ address }, { property, value }) => {
      const relay = this.relays.get(address);
      relay.offers++;
      if (relay.deaf) return true;
      if (property === 'on' && relay.on !== value) relay.switched.push(value);
      relay[property] = value;
      if (!relay.mute) this.report(address, { [property]: value });
      return true;
    };
  }

  addRelay(address, ...controls) {
    const relay = { on: false, switched: [], offers: 0 };
    this.relays.set(address, relay);
    const properties = Object.fromEntries(['on', ...controls].map((name) => [name, CONTROLS[name]]));
    this.report(address, { on: false }, { description: { properties } });
    return relay;
  }

  async sense(address, values, options) {
    this.receive(address, values, options);
    await this.settle();
  }

  async flip(address, on, options) {
    this.relays.get(address).on = on;
    await this.sense(address, { on }, options);
  }

  /** Lets time pass from one timer to the next, between which commands and commits go on. */
  async pass(seconds) {
    for (const end = this.clock.monotonic() + seconds * 1000; this.clock.monotonic() < end; ) {
      const before = this.changes.length;
      this.advance(Math.min(this.clock.untilNext, (end - this.clock.monotonic()) / 1000));
      if (this.changes.length > before) await this.settle();
    }
  }

  /** `disk` is what `saveDisk` gave, for a power cut that loses the changes since then. */
  async cut(seconds, disk = this.disk) {
    this.owner.stop();
    this.time.stop();
    this.disk = { ...disk, time: this.disk.time };
    this.clock.advance(seconds);
    this.start();
    await this.settle();
  }

  saveDisk() {
    return Object.fromEntries(Object.entries(this.disk).map(([kind, table]) => [kind, new Map(table)]));
  }

  async define(id, definition) {
    const result = await this.set(`rule/${id}/definition`, definition);
    if (result.status !== 'confirmed') throw new Error(result.reason);
    await this.settle();
  }
}

/** A house with the sensor `hall`, the relay `lamp`, and a rule that joins them. */
export async function hallway(changes = {}, options = {}) {
  const house = new House(options);
  const lamp = house.addRelay('lamp', 'brightness');
  house.report('hall', { motion: false });
  await house.define('hall', { while: { motion: 'node/hall' }, switch: ['node/lamp'], off_after: 60, ...changes });
  await house.pass(1);
  const walkThrough = async (sensor = 'hall') => {
    await house.sense(sensor, { motion: true });
    await house.sense(sensor, { motion: false });
  };
  return { house, lamp, walkThrough, status: () => house.state('rule/hall/status') };
}
