import { CONTROLS } from '#schemas/properties.js';
import { FakeClock } from './fake-clock.js';
import { testGateway } from './gateway.js';
import { obedientDevices } from './obedient.js';

const setting = (property) => ({ ...property, role: 'automation', device: true });

const MODELS = {
  PIR: {
    properties: {
      sensitivity: setting({ type: 'choice', choices: ['low', 'high'] }),
      interval: setting({ type: 'number', min: 1, max: 600 }),
      pin_code: setting({ type: 'text' }),
    },
    readings: { motion: false, illuminance: 5, sensitivity: 'low', interval: 60 },
  },
  Probe: { readings: { temperature: -18, battery: 90, co2: 400 } },
  Bulb: { properties: { on: CONTROLS.on, brightness: CONTROLS.brightness }, readings: { on: false } },
};

/** A gateway on a fake clock that site files are applied to. `fit` makes a device of one of the models report. */
export async function siteGateway(flags) {
  const devices = obedientDevices();
  const gateway = await testGateway({ clock: new FakeClock(), extraDrivers: devices.drivers, ...flags });
  const report = (address, values, rest) => {
    devices.report(address, {
      readings: Object.entries(values).map(([property, value]) => ({ property, value })),
      ...rest,
    });
    return gateway.settle();
  };
  return Object.assign(gateway, {
    devices,
    report,
    fit: (address, model, values) =>
      report(
        address,
        { ...MODELS[model].readings, ...values },
        { description: { model, properties: MODELS[model].properties } },
      ),
    export: async () => (await gateway.http('site')).body,
    checklist: async () => (await gateway.http('planned')).body,
    async apply(text, query = '', as = 'installer') {
      const { body } = await gateway.http(`site?${query}`, { method: 'PUT', body: text, as });
      await gateway.settle();
      return body;
    },
  });
}

export const linesOf = ({ mistakes }) => mistakes.map(({ line, reason }) => `${line} ${reason}`);
