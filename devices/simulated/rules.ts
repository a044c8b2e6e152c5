import type { StandIn } from './stand-in.js';

/** Two rules, each of which crosses from one family to another. */
export function demoRules(): StandIn {
  return {
    async start(site) {
      await Promise.all([
        site.addRule('stairs', 'Stair light', {
          while: { motion: 'node/hall' },
          switch: ['zone/upstairs'],
          with: { brightness: 60 },
          off_after: 2,
        }),
        site.addRule('porch', 'Porch light from bed', {
          when: { event: 'node/00124b0000000a09/press' },
          // biome-ignore lint/suspicious/noThenProperty: The rules' language has this word.
          then: [{ set: 'node/porch-light/on', to: true }, { wait: 20 }, { set: 'node/porch-light/on', to: false }],
        }),
      ]);
    },
    async stop() {},
  };
}
