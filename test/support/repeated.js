import { FakeClock } from './fake-clock.js';
import { testGateway } from './gateway.js';
import { obedientDevices } from './obedient.js';

/** A site whose "Barn plug" repeats for the motion sensors `behind`, until `unplug` makes them all fall silent. */
export async function repeatedSite({ behind = ['gate', 'shed'], ...options } = {}) {
  const devices = obedientDevices();
  const gateway = await testGateway({ clock: new FakeClock(Date.now()), extraDrivers: devices.drivers, ...options });
  devices.report('barn', { description: { name: 'Barn plug', repeater: true, expectedInterval: 60 } });
  for (const id of behind) {
    const readings = [{ property: 'motion', value: false }];
    devices.report(id, { readings, description: { expectedInterval: 90 }, link: { parent: 'barn' } });
  }
  await gateway.settle();
  return { gateway, devices, unplug: () => gateway.advance(91) };
}
