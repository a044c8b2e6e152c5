// What the examples of common sensor libraries print, as their sources have it.
import { expect, test } from 'vitest';
import { readFields } from '#devices/text/fields.js';
import { parsePrintedLine } from '#devices/text/line.js';
import { convert } from '#schemas/units.js';
import { gatewayWithPort } from '../../support/serial.js';

function valuesIn(line) {
  const { fields = [], isReading } = parsePrintedLine(line) ?? {};
  const inCelsius = ({ value, unit, quantity }) =>
    quantity === 'temperature' ? convert(value, unit ?? 'C', '°C') : value;
  return isReading
    ? Object.fromEntries(readFields(fields).contents.readings.map((each) => [each.property, inCelsius(each)]))
    : {};
}

const AIR = { humidity: 45, temperature: 23 };

test.each([
  ['Humidity: 45.00%  Temperature: 23.00°C 73.40°F  Heat index: 22.50°C 72.50°F', { ...AIR, heat_index: 22.5 }],
  ['Humidity: 45.00 %\tTemperature: 23.00 *C 73.40 *F\tHeat index: 22.50 *C 72.50 *F', { ...AIR, heat_index: 22.5 }],
  ['Humidity: 45.00%  Temperature: 23.00\ufffdC', AIR],
  ['Temp *C = 23.00\t\tHum. % = 45.00', AIR],
  ['Temp: 23.00 C\t\tHumidity: 45.00 %', AIR],
  ['Humidity:    45.00\tTemperature: 23.00', AIR],
  ['co2(ppm):412 temp(C):23.0 humidity(%):45.0', { ...AIR, co2_ppm: 412 }],
  ['Temperature = 23.00 *C  Relative Humidity = 45 %', AIR],
  ['Temperature: 23.00 degrees C', { temperature: 23 }],
  ['Humidity: 45.00% rH', { humidity: 45 }],
  ['Temp: 23.0000*C\t and 73.4000*F.', { temperature: 23 }],
  ['Temp C: -3.50 Temp F: 25.70', { temperature: -3.5 }],
  ['Temperature for the device 1 (index 0) is: 23.00', { temperature: 23 }],
  ['  Temperature = 18.25 Celsius, 64.85 Fahrenheit', { temperature: 18.25 }],
  ['Temperature = 73.4 Fahrenheit', { temperature: 23 }],
  ['Temperature: 23,5 °C', { temperature: 23.5 }],
  ['C = 230.25', { temperature: 230.25 }],
  ['Internal Temp = 23.00', { internal_temp: 23 }],
  ['Ambient = 73.40*F\tObject = 86.00*F', { ambient: 23, object: 30 }],
  ['Approx. Altitude = 12.30 m', { approx_altitude: 12.3 }],
  ['Light: 120.00 lx', { illuminance: 120 }],
  ['23.00 degrees C', { temperature: 23 }],
  ['CO2: 400ppm, TVOC: 3', { co2: 400, tvoc: 3 }],
  ['Bus Voltage:   12.00 V', { bus_voltage: 12 }],
  ['Distance: 12', { distance: 12 }],
  ['Motion detected!', { motion: true }],
  ['Motion ended!', { motion: false }],
])('%j is read', (line, values) => {
  expect(valuesIn(line)).toEqual(values);
});

test.each([
  'Max Value:   125.00°C',
  'Resolution:  0.10°C',
  'Driver Ver:  1',
  'Device 0 Alarms: High Alarm: 30C/86.00F | Low Alarm: -10C/14.00F',
  'Temperature for device: 0',
  'IP address: 192.168.1.5',
  ' ets Jan  8 2013,rst cause:2, boot mode:(3,6)',
  'load:0x3fff0030,len:1344',
  'signal strength (RSSI):-57 dBm',
  'Time: 12:30:05',
  '  Data = 1 50 5 4B 46 7F FF C 10 1C  CRC=1C',
  'perature: 21.5 *C',
])('%j holds no reading', (line) => {
  expect(valuesIn(line)).toEqual({});
});

test('a long line that is nearly a reading is given up quickly enough to run many times', () => {
  for (const piece of ['a ', 'a: ', 'read error ', '1 ', ' is '])
    for (let i = 0; i < 10; i++) expect(valuesIn(piece.repeat(4000 / piece.length))).toEqual({});
});

test.for([
  [
    'OneWire',
    (n, value) => `ROM = 28 FF 64 1E F 0 0 ${n}\r\n  Chip = DS18B20\r\n  Temperature = ${value} Celsius, 0 Fahrenheit`,
  ],
  ['DallasTemperature', (n, value) => `Device Address: 28FF641E0F00000${n} Temp C: ${value} Temp F: 0`],
  ["DallasTemperature's tester", (n, value) => `Temperature for device: ${n}\r\nTemp C: ${value} Temp F: 0`],
])('the probes that %s names keep their series', async ([, print]) => {
  const { gateway, send } = await gatewayWithPort({ protocol: 'sketch' });
  await send(`${['id=a', print(1, 60), print(2, 14), print(2, 15), print(1, -127)].join('\r\n')}\r\n`);
  expect([gateway.states('node/a/temperature'), gateway.states('node/a/temperature_2')]).toEqual([[60], [14, 15]]);
  expect(gateway.events('node/a/rejected')).toMatchObject([{ property: 'temperature', code: 'sensor_fault' }]);
});

test("an example's word of a failed read is a sensor's fault, and makes no node", async () => {
  const { gateway, send } = await gatewayWithPort({ protocol: 'sketch' });
  await send('id=a\r\nFailed to read from DHT sensor!\r\n');
  expect(gateway.nodes()).toEqual([]);
  await send('Humidity: 45.00%\r\nError reading humidity!\r\n');
  expect(gateway.events('node/a/rejected')).toMatchObject([{ property: 'humidity', code: 'sensor_fault' }]);
});
