// biome-ignore-all lint/suspicious/noThenProperty: `then` is a word of the rules' language.
// The ready forms: from a person's answers to a definition, and back.
import type { Condition, Days, Definition, RuleStep } from '../../../schemas/rule-definition.js';
import { controlOf, targetsOf } from '../../../schemas/rule-paths.js';
import { shownValue, storedValue, type Units } from '../../../schemas/temperature.js';
import { UserError } from '../../../schemas/user-error.js';

/** What the fields of all forms hold. Numbers are text, as they were typed. */
export interface Answers {
  /** The path of the sensor, or for a frost guard the path of its reading. */
  readonly source: string;
  readonly targets: readonly string[];
  readonly seconds: string;
  /** `night`, the path of a light level, or empty for any time. */
  readonly darkness: string;
  readonly brightness: string;
  readonly below: string;
  readonly until: string;
  readonly message: string;
  /** A button's `action`, or empty for any. */
  readonly press: string;
  /** `toggle`, `on` or `off`. */
  readonly effect: string;
  readonly from: string;
  readonly to: string;
  /** Empty for every day. */
  readonly days: Days;
  /** What a frost guard's temperatures are typed in. */
  readonly units: Units;
}

interface RuleForm {
  usual(units: Units): Partial<Answers>;
  /** Throws a `UserError` that says which answer is missing or wrong. */
  build(answers: Answers): Definition;
  /** Gives what it can find in any definition. `formFor` checks that nothing was left over. */
  read(definition: Definition, units: Units): Partial<Answers>;
}

export const NO_ANSWERS: Answers = {
  ...{ source: '', targets: [], seconds: '', darkness: '', brightness: '', below: '', until: '' },
  ...{ message: '', press: '', effect: '', from: '', to: '', days: [], units: 'metric' },
};

/** The seconds for which an open door sounds a chime. */
export const CHIME_TIME = 5;

function given<T extends { length: number }>(answer: T, request: string): T {
  if (answer.length === 0) throw new UserError(request);
  return answer;
}

function numberIn(text: string, what: string): number {
  if (!/^\s*-?\d+([.,]\d\d?)?\s*$/.test(text)) throw new UserError(`Give ${what} as a number.`);
  return Number(text.replace(',', '.'));
}

const sensorIn = ({ source }: Answers) => given(source, 'Choose a sensor.');
const targetsIn = ({ targets }: Answers) => given(targets, 'Choose what to switch.');
const setAll = (targets: readonly string[], to: boolean) =>
  targets.map((each): RuleStep => ({ set: controlOf(each), to }));
const thingOf = (path: string) => path.replace(/\/[^/]*$/, '');

function darknessIn({ darkness, below }: Answers): Condition[] | undefined {
  if (darkness === 'night') return [{ from: 'sunset', to: 'sunrise' }];
  return darkness ? [{ value: darkness, below: numberIn(below, 'the light level') }] : undefined;
}

const motion: RuleForm = {
  usual: () => ({ seconds: '120', below: '20' }),
  build: (answers) => ({
    while: { motion: sensorIn(answers) },
    switch: targetsIn(answers),
    with: answers.brightness ? { brightness: Number(answers.brightness) } : undefined,
    off_after: Number(answers.seconds) || undefined,
    if: darknessIn(answers),
  }),
  read(rule) {
    if (!('while' in rule && 'motion' in rule.while)) return {};
    const [dark] = rule.if ?? [];
    return {
      source: rule.while.motion,
      seconds: String(rule.off_after ?? 0),
      brightness: String(rule.with?.brightness ?? ''),
      ...(dark && ('value' in dark ? { darkness: dark.value, below: String(dark.below) } : { darkness: 'night' })),
    };
  },
};

const frost: RuleForm = {
  usual: (units) => (units === 'imperial' ? { below: '41', until: '45' } : { below: '5', until: '7' }),
  build(answers) {
    const celsius = (text: string, what: string) => storedValue(numberIn(text, what), '°C', answers.units);
    const [below, until] = [celsius(answers.below, 'the lower temperature'), celsius(answers.until, 'the upper one')];
    if (until < below) throw new UserError('It cannot switch off at a lower temperature than it switches on at.');
    return { while: { value: sensorIn(answers), below, until }, switch: targetsIn(answers) };
  },
  read(rule, units) {
    if (!('while' in rule && 'value' in rule.while && /\/temperature\w*$/.test(rule.while.value))) return {};
    const shown = (celsius = Number.NaN) => String(shownValue(celsius, '°C', units));
    return { source: rule.while.value, below: shown(rule.while.below), until: shown(rule.while.until) };
  },
};

const door: RuleForm = {
  usual: () => ({ seconds: '300' }),
  build: (answers) => ({
    when: { value: `${sensorIn(answers)}/contact`, is: false, for: Number(answers.seconds) },
    then: [
      { notify: given(answers.message.trim(), 'Write what people are told.') },
      ...setAll(answers.targets, true),
      ...(answers.targets.length > 0 ? [{ wait: CHIME_TIME }] : []),
      ...setAll(answers.targets, false),
    ],
  }),
  read(rule) {
    if (!('when' in rule && 'value' in rule.when)) return {};
    const [message = ''] = rule.then.flatMap((step) => ('notify' in step ? step.notify : []));
    return { source: thingOf(rule.when.value), seconds: String(rule.when.for ?? 0), message };
  },
};

const button: RuleForm = {
  usual: () => ({ effect: 'toggle' }),
  build: (answers) => ({
    when: { event: `${sensorIn(answers)}/press`, where: answers.press ? { action: answers.press } : undefined },
    then:
      answers.effect === 'toggle'
        ? targetsIn(answers).map((target) => ({ toggle: controlOf(target) }))
        : setAll(targetsIn(answers), answers.effect === 'on'),
  }),
  read(rule) {
    if (!('when' in rule && 'event' in rule.when)) return {};
    const [step] = rule.then;
    const effect = step && 'set' in step ? (step.to ? 'on' : 'off') : 'toggle';
    return { source: thingOf(rule.when.event), press: String(rule.when.where?.action ?? ''), effect };
  },
};

const schedule: RuleForm = {
  usual: () => ({ from: '18:00', to: '23:00' }),
  build: (answers) => ({
    while: {
      from: given(answers.from, 'Say when it switches on.'),
      to: given(answers.to, 'Say when it switches off.'),
      days: answers.days.length > 0 ? answers.days : undefined,
    },
    switch: targetsIn(answers),
  }),
  read: (rule) => ('while' in rule && 'from' in rule.while ? rule.while : {}),
};

export const RULE_FORMS = { motion, frost, door, button, schedule };
export type FormName = keyof typeof RULE_FORMS;

/** Gives the same text for definitions that differ only in the order of their keys. */
export const canonical = (definition: Definition): string =>
  JSON.stringify(definition, (_, part) =>
    part?.constructor === Object ? Object.fromEntries(Object.entries(part).sort(([a], [b]) => (a < b ? -1 : 1))) : part,
  );

/** Finds the form that would make exactly this definition, so that editing it there loses nothing. */
export function formFor(definition: Definition, units: Units): { name: FormName; answers: Answers } | undefined {
  const controls = [...new Set(targetsOf(definition))];
  // A step may also set a property that is no switch, which no form offers.
  const targets = controls.filter((path) => /\/on(_\w+)?$/.test(path)).map((path) => path.replace(/\/on$/, ''));
  for (const [name, form] of Object.entries(RULE_FORMS) as [FormName, RuleForm][]) {
    const answers = { ...NO_ANSWERS, ...form.usual(units), targets, units, ...form.read(definition, units) };
    try {
      if (canonical(form.build(answers)) === canonical(definition)) return { name, answers };
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
    }
  }
  return undefined;
}
