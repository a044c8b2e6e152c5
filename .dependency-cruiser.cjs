const only = (name, from, ...allowed) => ({
  name,
  severity: 'error',
  from: { path: from },
  to: { path: '^(schemas|devices|gateway)/', pathNot: [from, ...allowed] },
});

/** Each I/O library stays in the few places that wrap it. */
const library = (packages, ...homes) => ({
  name: `library-${packages.replace(/\W+/g, '-')}`,
  severity: 'error',
  from: { pathNot: homes },
  to: { path: `node_modules/(@types/)?(${packages})/` },
});

module.exports = {
  forbidden: [
    {
      name: 'no-cycles',
      severity: 'error',
      from: {},
      to: { circular: true },
    },
    { name: 'all-resolved', severity: 'error', from: {}, to: { couldNotResolve: true } },
    only('schemas-stand-alone', '^schemas/'),
    only('devices-know-only-schemas', '^devices/', '^schemas/'),
    only('core-knows-only-schemas', '^gateway/core/', '^schemas/'),
    only('client-knows-only-schemas', '^gateway/client/', '^schemas/'),
    only('console-knows-only-schemas', '^gateway/console/', '^schemas/', '^gateway/client/'),
    {
      name: 'core-does-no-io',
      severity: 'error',
      from: { path: '^gateway/core/' },
      to: {
        pathNot: ['^(gateway/core|schemas)/', '^(node:)?(util|crypto)$', 'node_modules/(suncalc|temporal-polyfill)/'],
      },
    },
    {
      name: 'only-compose-knows-the-families',
      severity: 'error',
      from: { path: '^gateway/', pathNot: ['^gateway/compose\\.ts$', '^gateway/cli/'] },
      to: { path: '^devices/', pathNot: '^devices/driver\\.ts$' },
    },
    {
      name: 'only-the-command-line-composes',
      severity: 'error',
      from: { pathNot: '^gateway/cli/' },
      to: { path: '^gateway/compose\\.ts$' },
    },
    library('aedes|mqtt-packet|qlobber|ws', '^gateway/broker/'),
    library('@photostructure/sqlite', '^gateway/store/'),
    library('bonjour-service', '^gateway/system/mdns\\.ts$'),
    library('influx', '^gateway/feeds/influx/'),
    library('nodemailer|standardwebhooks', '^gateway/feeds/notify/transports/'),
    library('hono|@hono/node-server', '^gateway/http/', '^gateway/system/listen\\.ts$'),
    library('pino|pino-pretty', '^gateway/system/log\\.ts$'),
    library('prom-client', '^gateway/health/metrics\\.ts$'),
    library('mqtt', '^devices/simulated/', '^gateway/(cli|client|console|feeds/uplink)/'),
    library('zigbee-herdsman|zigbee-herdsman-converters', '^devices/zigbee/'),
    library('serialport', '^devices/(serial|zigbee)/'),
  ],
  options: {
    doNotFollow: { path: 'node_modules' },
    tsPreCompilationDeps: true,
    tsConfig: { fileName: 'tsconfig.json' },
    enhancedResolveOptions: {
      exportsFields: ['exports'],
      conditionNames: ['import', 'require', 'node', 'default', 'types'],
    },
  },
};
