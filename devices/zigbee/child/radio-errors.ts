// Sorts herdsman's errors by their text, since most of them have no class or code of their own.
import { messageOf } from '../../../schemas/user-error.js';

/** herdsman puts the request in front of each error that came from the radio. */
const FROM_RADIO = /^(ZCL command|Bind|Unbind|CommandResponse) |Timeout|SRSP|SREQ/;

/** The status with which a device turned a request down, such as `UNSUPPORTED_ATTRIBUTE`. */
export const statusIn = (error: unknown) => /Status '(\w+)'/.exec(messageOf(error))?.[1];

/** Whether a request got no answer, so that it may succeed another time. */
export const isUnanswered = (error: unknown) => !statusIn(error) && FROM_RADIO.test(messageOf(error));
