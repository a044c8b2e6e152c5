#!/usr/bin/env node
import { UserError } from '../schemas/user-error.js';
import { commandLine } from './cli/program.js';
import { printable } from './system/log.js';

try {
  await commandLine().parseAsync();
} catch (error) {
  if (!(error instanceof UserError)) throw error;
  process.stderr.write(`${error.message.split('\n').map(printable).join('\n')}\n`, () => process.exit(1));
}
