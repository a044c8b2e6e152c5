import { LIMITS } from '../../../schemas/limits.js';

/** herdsman and its converters write keys and install codes into messages, as hex or as lists of bytes. */
export function redact(text: string): string {
  const [firstLine = ''] = text.split('\n');
  return firstLine
    .replace(/[\da-f]{20,}|(?:(?:0x)?[\da-f]{1,3}[,: ] ?){15,}(?:0x)?[\da-f]{1,3}/gi, '[hidden]')
    .slice(0, 2 * LIMITS.textLength);
}
