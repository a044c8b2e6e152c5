import { launch, MAIN, motegate, until } from './system.js';

/** Runs commands as on the gateway's own machine. */
export function commandsFor({ data }) {
  const env = { MOTEGATE_DATA: data, TZ: 'Asia/Tokyo' };
  const run = (...args) => motegate(args, { env });
  run.json = async (...args) => JSON.parse((await run(...args, '--json')).out);
  run.launch = (args, more) => launch(process.execPath, [MAIN, ...args], { env: { ...env, ...more } });
  /** For one that stays connected: gives its process once it says that it is listening. */
  run.begin = async (args, more) => {
    const child = run.launch(args, more);
    await until(() => child.err !== '');
    return child;
  };
  return run;
}

export const jsonLines = (text) =>
  text
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
