import { type Logger, pino } from 'pino';

export type { Logger };

/** The log is readable lines on a terminal, and JSON anywhere else. */
export async function createLog(level: string): Promise<Logger> {
  // Libraries hang whole requests on their errors, credentials included, so only these fields are ever logged.
  const err = (error: Error) => ({ message: error?.message, stack: error?.stack });
  const options = { level, base: undefined, timestamp: pino.stdTimeFunctions.isoTime, serializers: { err } };
  if (!process.stdout.isTTY) return pino({ ...options, formatters: { level: (label) => ({ level: label }) } });

  const { default: pretty } = await import('pino-pretty');
  const messageFormat = ({ msg }: Record<string, unknown>) => printable(String(msg));
  return pino(options, pretty({ sync: true, singleLine: true, translateTime: 'SYS:HH:MM:ss', messageFormat }));
}

/** Escapes control and bidirectional characters, so that a user's text cannot steer the terminal. */
export function printable(text: string): string {
  return text.replace(
    /[\p{Cc}\u202a-\u202e\u2066-\u2069]/gu,
    (mark) => `\\u${mark.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}
