// A MySensors 2.x message, as its serial gateway prints it and as its MQTT gateway publishes it.

export interface Message {
  readonly node: number;
  readonly child: number;
  readonly command: number;
  /** The ack flag. In a message to a node it asks for an echo, and in one from a node it marks that echo. */
  readonly echo: boolean;
  readonly type: number;
  readonly payload: string;
}

export const GATEWAY = 0;
/** The node id of a node that has not been given one yet. */
export const UNASSIGNED = 255;
/** The child id that stands for the node itself. */
export const NODE_CHILD = 255;

export const COMMAND = { present: 0, set: 1, request: 2, internal: 3, stream: 4 } as const;
export const INTERNAL = {
  battery: 0,
  time: 1,
  version: 2,
  idRequest: 3,
  idResponse: 4,
  config: 6,
  log: 9,
  sketchName: 11,
  sketchVersion: 12,
  gatewayReady: 14,
  presentAgain: 19,
  discoverResponse: 21,
  heartbeat: 22,
  beforeSleep: 32,
  afterSleep: 33,
} as const;

export const PAYLOAD_BYTES = 25;
export const FORM = 'node;child;command;ack;type;payload';

/** A reset of the gateway can leave bytes that are not text before a line. */
const LINE = /^(?:[^;]*[\ufffd\p{Cc}])?\s*(\d+);(\d+);(\d+);(\d+);(\d+);(.*)$/su;
/** Matches a payload that holds another message, which happens when a line has lost its end. */
const TWO_MESSAGES = /\d;\d+;[0-4];[01];\d+;|^\d*;[0-4];[01];\d+;/;

/** Whether a line was meant as a message, as against a sketch's own text. */
export const looksLikeMessage = (line: string) => /\d;\d+;/.test(line);

export function parseLine(line: string): Message | undefined {
  const match = LINE.exec(line);
  return match ? toMessage(match.slice(1, 6), match[6] ?? '') : undefined;
}

export function toMessage(header: readonly string[], payload: string): Message | undefined {
  const [node = NaN, child = NaN, command = NaN, ack = NaN, type = NaN] = header.map(Number);
  if (!(Math.max(node, child, type) <= 255 && command <= COMMAND.stream && ack <= 1)) return undefined;
  const isLog = command === COMMAND.internal && type === INTERNAL.log;
  // Binary payloads are printed in hex, at twice their length.
  if (!isLog && (payload.length > 2 * PAYLOAD_BYTES || TWO_MESSAGES.test(payload))) return undefined;
  return { node, child, command, echo: ack === 1, type, payload };
}

export function headerOf({ node, child, command, echo, type }: Message): number[] {
  return [node, child, command, Number(echo), type];
}

export const toLine = (message: Message) => `${headerOf(message).join(';')};${message.payload}\n`;

export function internal(node: number, type: number, payload: string | number = '', child = NODE_CHILD): Message {
  return { node, child, command: COMMAND.internal, echo: false, type, payload: String(payload) };
}
