// `"Shutter1":{"Position":17,"Direction":1,"Target":100}`, and the commands that move it.
import type { Command, Reading } from '../../schemas/report.js';
import { splitSuffix } from '../lights.js';
import { type LooseObject, numberOf } from '../text/loose-json.js';
import type { Board } from './boards.js';

export interface Shutter {
  /** Empty for the first one, and `_2` for the second. */
  readonly suffix: string;
  /** In both, 100 is open. */
  readonly position: number;
  readonly target: number;
  readonly isMoving: boolean;
}

/** ShutterInvert makes 0 open. */
const oriented = (board: Board, number: number, position: number) =>
  board.invertedShutters?.includes(number) ? 100 - position : position;

export function parseShutter(key: string, fields: LooseObject, board: Board): Shutter | undefined {
  const number = Number(/^Shutter([1-9]\d?)$/.exec(key)?.[1]);
  const position = number ? numberOf(fields.get('Position')) : undefined;
  if (position === undefined) return undefined;
  return {
    suffix: number > 1 ? `_${number}` : '',
    position: oriented(board, number, position),
    target: oriented(board, number, numberOf(fields.get('Target')) ?? position),
    isMoving: Boolean(numberOf(fields.get('Direction'))),
  };
}

export function shutterReadings({ suffix, position, target, isMoving }: Shutter): Reading[] {
  const atRest = { 0: 'CLOSE', 100: 'OPEN' }[position] ?? 'STOP';
  const state = isMoving && target !== position ? (target > position ? 'OPEN' : 'CLOSE') : atRest;
  return [
    { property: `position${suffix}`, value: position },
    { property: `state${suffix}`, value: state },
  ];
}

export function shutterCommand({ property, value }: Command, board: Board): [string, string] | undefined {
  const [base, suffix] = splitSuffix(property);
  if (base !== 'position' && base !== 'state') return undefined;
  const number = Number(suffix.slice(1)) || 1;
  return [`ShutterPosition${number}`, String(typeof value === 'number' ? oriented(board, number, value) : value)];
}

/** A shutter may run for longer than a command lasts, so its command is done once it is on its way. */
export function hasTaken({ suffix, target, isMoving }: Shutter, { property, value }: Command): boolean {
  if (property === `position${suffix}`) return value === target;
  return property === `state${suffix}` && value === 'STOP' && !isMoving;
}
