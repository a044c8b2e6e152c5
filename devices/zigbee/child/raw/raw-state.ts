// Prepares what one device's converters give for a view that shows it in their own terms.
import type { Models } from 'zigbee-herdsman';
import { syncColorState } from 'zigbee-herdsman-converters/lib/color';
import {
  calibrateAndPrecisionRoundOptionsDefaultPrecision as DEFAULT_DIGITS,
  precisionRound,
} from 'zigbee-herdsman-converters/lib/utils';
import { own, QUANTITIES } from '../../../../schemas/properties.js';
import type { RawState, RawValues } from '../../../../schemas/zigbee-raw.js';
import type { DeviceState, Payload } from '../device-state.js';
import type { Layout } from '../exposes.js';
import { type Field, isSettable } from '../field.js';

const PUBLISHED = 1;
/** The decimal places that a node keeps of a well-known quantity. */
const NODE_DIGITS = 3;
const COLOR_KEY = /^color(?:_temp|_mode)?(_.+)?$/;

interface Converters {
  readonly layout: Layout;
  readonly state: DeviceState;
  readonly context: { readonly options: Payload };
}

const isMeasured = ({ name, property, unit, expose }: Field) =>
  property.type === 'number' && !unit && !isSettable(expose) && own(QUANTITIES, name.replace(/_\d+$/, ''));

export class RawStates {
  /** The colour in each of its forms, from which a change in one form is worked out in the others. */
  readonly #colors: Record<string, unknown> = {};
  /** What commands have changed, until it is sent. */
  #assumed: Payload | undefined;
  readonly #requests = { set: 0, get: 0 };

  constructor(
    private readonly device: Models.Device,
    private readonly converters: Converters,
    private readonly send: (state: RawState) => void,
  ) {}

  /** `state` is the part of `payload` that belongs to no press. */
  heard(payload: Payload, state: Payload, isAnswer: boolean): RawState | undefined {
    const given = Object.entries(payload).filter(([, value]) => value !== undefined);
    const press = isAnswer ? [] : given.filter(([key]) => !(key in state));
    if (given.length === 0) return undefined;
    const isUnasked = isAnswer && this.#requests.get === 0 && !this.#assumed;
    return {
      ...this.#take(this.#withColors(state)),
      press: press.length > 0 ? (Object.fromEntries(press) as RawValues) : undefined,
      isUnasked: isUnasked || undefined,
    };
  }

  /** The commands of one message are shown together, when the last has been sent. */
  assume(state: Payload): void {
    const isHeld = ([key]: [string, unknown]) =>
      (this.converters.layout.fields.get(key)?.expose.access ?? 1) & PUBLISHED;
    const held = Object.entries(state).filter(isHeld);
    if (held.length === 0) return;
    this.#assumed = { ...this.#assumed, ...this.#withColors(Object.fromEntries(held)) };
    setImmediate(() => this.#flush());
  }

  /** Notes a client's request until it ends. herdsman passes an answer on a moment after it has ended the request. */
  during(verb: 'set' | 'get', request: Promise<unknown>): void {
    this.#requests[verb]++;
    const end = () =>
      setImmediate(() => {
        this.#requests[verb]--;
        this.#flush();
      });
    request.then(end, end);
  }

  #flush(): void {
    if (this.#assumed && this.#requests.set === 0) this.send(this.#take({}));
  }

  #take(state: Payload): RawState {
    const { layout, context } = this.converters;
    const values: Record<string, unknown> = { ...this.#assumed, ...state, linkquality: this.device.linkquality };
    this.#assumed = undefined;
    let measured: RawState['measured'];
    let vacant: RawState['vacant'];
    for (const [key, value] of Object.entries(values)) {
      const field = layout.fields.get(key);
      if (typeof value === 'bigint') values[key] = Number(value);
      if (!field || typeof value !== 'number') continue;
      const { name } = field.expose;
      const digits =
        (context.options[`${name}_precision`] as number | undefined) ??
        own(DEFAULT_DIGITS as Record<string, number>, name);
      if (isMeasured(field)) measured = { ...measured, [key]: [field.name, digits ?? NODE_DIGITS] };
      else if (digits !== undefined) values[key] = precisionRound(value, digits);
    }
    for (const signal of layout.motion) {
      if (signal.key in values && signal.vacant !== undefined) vacant = { ...vacant, [signal.key]: signal.vacant };
    }
    return { values: values as RawValues, measured, vacant };
  }

  /** Flows read a light's colour in whichever form they like, so each form follows the one that changed. */
  #withColors(state: Payload): Payload {
    const { layout } = this.converters;
    const suffixes = Object.keys(state).flatMap((key) => (COLOR_KEY.test(key) ? key.replace(COLOR_KEY, '$1') : []));
    let all = state;
    for (const suffix of new Set(suffixes)) {
      const [color, mode] = [`color${suffix}`, `color_mode${suffix}`];
      const light = layout.fields.get(color) ?? layout.fields.get(`color_temp${suffix}`);
      const endpoint = this.device.endpoints.find((one) => one.supportsInputCluster('lightingColorCtrl'));
      if (light?.group !== 'light' || !endpoint) continue;
      const given = { ...state, [mode]: state[mode] ?? this.converters.state.colorModeOf(color) };
      const synced: Payload = syncColorState(given, this.#colors, endpoint, {}, suffix);
      const forms = synced[color] && { [color]: { ...(this.#colors[color] as object), ...synced[color] } };
      Object.assign(this.#colors, synced, forms);
      all = { ...all, ...synced };
    }
    return all;
  }
}
