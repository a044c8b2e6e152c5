// Loads definitions from a folder of the user's. They import zigbee-herdsman-converters, and must get the copy that
// runs here, so they are loaded from a working copy that has a link to this program's packages.
import { cp, mkdir, readdir, rm, stat, symlink, writeFile } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { basename, dirname, join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { pathToFileURL } from 'node:url';
import { addExternalDefinition, prepareDefinition } from 'zigbee-herdsman-converters';
import { messageOf } from '../../../schemas/user-error.js';
import { CONVERTERS_COPY } from '../files.js';
import type { DriverApi } from '../rpc.js';

type ExternalDefinition = Parameters<typeof addExternalDefinition>[0];

const SCRIPT = /\.[cm]?js$/;
const LOAD_TIME = 10_000;

export async function loadExternalConverters(
  source: string,
  folder: string,
  fault: DriverApi['converterFault'],
): Promise<void> {
  const copy = join(folder, CONVERTERS_COPY);
  const explain = (error: unknown) => messageOf(error).replaceAll(copy, source).split('\n')[0] ?? '';
  let entries: string[];
  try {
    entries = (await readdir(source)).filter(isWanted).sort();
    await prepare(copy);
  } catch (error) {
    return fault('', explain(error));
  }
  // A converter may import a file beside it, so all are copied before any is loaded.
  const filter = async (path: string) =>
    isWanted(basename(path)) && (SCRIPT.test(path) || path.endsWith('.json') || (await stat(path)).isDirectory());
  const copied: string[] = [];
  for (const name of entries) {
    await cp(join(source, name), join(copy, name), { recursive: true, dereference: true, filter }).then(
      () => copied.push(name),
      (error) => fault(name, explain(error)),
    );
  }
  for (const name of copied.filter((one) => SCRIPT.test(one)))
    await load(join(copy, name)).catch((error) => fault(name, explain(error)));
}

const isWanted = (name: string) => name !== 'node_modules' && !name.startsWith('.');

async function prepare(copy: string): Promise<void> {
  const packages = dirname(dirname(createRequire(import.meta.url).resolve('zigbee-herdsman-converters/package.json')));
  await rm(copy, { recursive: true, force: true });
  await mkdir(copy, { recursive: true });
  await symlink(packages, join(copy, 'node_modules'), 'junction');
  // Node then tells a .js file's kind of module from its text, whatever package the data folder lies in.
  await writeFile(join(copy, 'package.json'), '{}');
}

async function load(path: string): Promise<void> {
  const stalled = delay(LOAD_TIME, undefined, { ref: false }).then(() => undefined);
  const module = await Promise.race([import(pathToFileURL(path).href), stalled]);
  if (!module) throw new Error('It never finished loading.');
  const definitions = [module.default].flat().map((one): ExternalDefinition => {
    if (!Array.isArray(one?.zigbeeModel ?? one?.fingerprint))
      throw new Error('Its default export must be a definition, or a list of them, with zigbeeModel or fingerprint.');
    return { ...one, externalConverterName: basename(path) };
  });
  // A definition that cannot be prepared would take the place of a good one, and leave its devices with none.
  for (const definition of definitions) prepareDefinition(definition);
  for (const definition of definitions) addExternalDefinition(definition);
}
