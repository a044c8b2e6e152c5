import { CONTROLS } from '#schemas/properties.js';

/** Devices of no real family, which do as they are told. Give `drivers` to a test gateway as its `extraDrivers`. */
export function obedientDevices() {
  let host;
  const report = (address, rest) => host.report({ device: { family: 'test', source: 'test', address }, ...rest });
  const devices = {
    /** While this is true, commands go out and get no answer. */
    asleep: false,
    commands: [],
    declare: (address, properties) => report(address, { description: { properties } }),
    report,
    plug: (address) => devices.declare(address, { on: CONTROLS.on }),
    drivers(given) {
      host = given;
      return [{ family: 'test', send }];
    },
  };
  function send({ address }, { property, value, transition }) {
    devices.commands.push(`${address} ${property} ${value}${transition ? ` over ${transition}` : ''}`);
    if (!devices.asleep) queueMicrotask(() => report(address, { readings: [{ property, value }] }));
    return true;
  }
  return devices;
}
