import { expect, test } from 'vitest';
import { hostForDevices } from '#gateway/system/addresses.js';

test.each([
  ['gateway.example', '192.0.2.7', 'gateway.example'],
  ['motegate.local', '::ffff:192.0.2.7', '192.0.2.7'],
  ['motegate.local', 'fe80::1', '192.0.2.1'],
  ['localhost', '127.0.0.1', '192.0.2.1'],
  ['[::1]', '::1', '192.0.2.1'],
])('a device that is set up from %s, at %s, is told to use %s', (hostname, localAddress, told) => {
  expect(hostForDevices('192.0.2.1', hostname, localAddress)).toBe(told);
});
