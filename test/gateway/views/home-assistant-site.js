import { FakeClock } from '../../support/fake-clock.js';
import { testGateway } from '../../support/gateway.js';
import { homeAssistant } from '../../support/home-assistant.js';
import { obedientDevices } from '../../support/obedient.js';

export const login = async (gateway) => homeAssistant(await gateway.connect('automation', { protocolVersion: 5 }));

/** `declare` makes a device with those properties, which does as it is told. */
export async function site() {
  const devices = obedientDevices();
  const gateway = await testGateway({ homeassistant: true, clock: new FakeClock(), extraDrivers: devices.drivers });
  await gateway.publish('mote/hall', { temperature: 21.5, motion: false, battery: 80 });
  const ha = await login(gateway);
  /** The default is long enough for a new node that nobody names. */
  const follow = async (seconds = 121) => {
    await gateway.advance(seconds);
    await ha.settle();
  };
  const declare = (address, properties) => {
    devices.declare(address, properties);
    return follow();
  };
  return { gateway, ha, devices, follow, declare };
}
