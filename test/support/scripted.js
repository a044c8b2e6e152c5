import { bindingOf, scriptedDriver } from './core.js';
import { FakeClock } from './fake-clock.js';
import { testGateway } from './gateway.js';

export { bindingOf, scriptedDriver };

/** A gateway on a fake clock, with a driver that reports what a test tells it to and notes what it is sent. */
export async function scriptedGateway({ clock = new FakeClock(), ...flags } = {}) {
  const driver = scriptedDriver();
  const gateway = await testGateway({ clock, extraDrivers: (host) => [Object.assign(driver, { host })], ...flags });

  /** `values` are readings by property. */
  async function report(address, values = {}, { sense, lasts, ...rest } = {}) {
    const readings = Object.entries(values).map(([property, value]) => ({ property, value, sense, lasts }));
    driver.host.report({ device: bindingOf(address), readings, ...rest });
    await gateway.settle();
  }
  return Object.assign(gateway, { driver, report });
}
