import { Room } from '../room.js';
import type { StandIn } from '../stand-in.js';
import { type Model, SimulatedDevice } from './device.js';
import { MODELS } from './models.js';
import { SimulatedStick } from './stick.js';

/** A stick, a plug that repeats, battery sensors on both sides of it, a colour bulb, a button, and spares to pair. */
export async function simulatedZigbee(): Promise<StandIn> {
  const [room, stick] = [new Room(), await new SimulatedStick().plugIn()];
  return {
    flags: { zigbee: stick.url, 'zigbee-adapter': 'zstack' },
    async start(site) {
      const pair = async (model: Model, address: string, name: string, zone: string, parent?: SimulatedDevice) => {
        const device = new SimulatedDevice(model, address);
        device.linkQuality = 60 + Math.round(Math.random() * 160);
        stick.air.join(device, parent);
        await site.install(address, { name, zone });
        if (model.motion) room.visits(60, (present) => device.motion(present));
        return device;
      };
      await site.setGateway('pairing', 120);
      const plug = await pair(MODELS.plug, '00124b0000000a01', 'Garage plug', 'garage');
      await site.setGateway('pairing', 120);
      const [landing, cellar, button] = await Promise.all([
        pair(MODELS.hue, '0017880100000a02', 'Landing', 'landing'),
        pair(MODELS.sonoffThermometer, '00124b0000000a03', 'Wine rack', 'cellar'),
        pair(MODELS.button, '00124b0000000a09', 'Bedside button', 'bedroom'),
        pair(MODELS.colorBulb, '0017880100000a0a', 'Landing lamp', 'landing'),
        pair(MODELS.aqaraP1, '54ef441000000a04', 'Bedroom', 'bedroom'),
        pair(MODELS.tradfri, '000b57fffe000a05', 'Porch', 'outside'),
        pair(MODELS.aqara, '00158d0000000a06', 'Garage', 'garage', plug),
        pair(MODELS.sonoffZone, '00124b0000000a07', 'Barn', 'outside', plug),
        pair(MODELS.sonoffMotion, '00124b0000000a08', 'Side door', 'garage', plug),
      ]);
      room.every(30, () => landing.temperature(room.drift(19, 1)));
      room.every(30, () => cellar.temperature(room.drift(11, 0.5)));
      room.visits(120, (present) => present && button.press());
      await site.setGateway('pairing', 0);
      offerSpares(room, stick);
      await site.setGateway('scan', true);
    },
    async stop() {
      room.close();
      await stick.unplug();
    },
  };
}

/** Each time that pairing is opened, someone holds the button of a spare motion sensor, and then waves at it. */
function offerSpares(room: Room, { air }: SimulatedStick): void {
  const spares = [1, 2, 3].map((n) => new SimulatedDevice(MODELS.sonoffMotion, `00124b0000000b0${n}`));
  let wasOpen = air.isOpen();
  room.every(1, () => {
    const spare = !wasOpen && spares.find(({ membership }) => !membership);
    wasOpen = air.isOpen();
    if (spare) air.join(spare);
  });
  for (const spare of spares) room.visits(20, (present) => spare.membership && spare.motion(present));
}
