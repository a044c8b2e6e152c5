import { setFlagsFromString } from 'node:v8';

/**
 * A site's readings are too few for V8 to think their path worth compiling, which nearly doubles the delay of motion.
 * Call it after the start, whose code runs once. From version 12 on, V8 has a middle tier in place of this flag.
 */
export function compileSooner(): void {
  if (Number.parseInt(process.versions.v8, 10) < 12) setFlagsFromString('--interrupt-budget=2000');
}
