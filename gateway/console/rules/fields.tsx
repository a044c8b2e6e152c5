// The fields of each ready form.
import { useId, useState } from 'preact/hooks';
import { DAYS } from '../../../schemas/rule-definition.js';
import { parsePath } from '../../../schemas/rule-paths.js';
import { describeSeconds, describeTime } from '../../../schemas/rule-sentence.js';
import { shownUnit } from '../../../schemas/temperature.js';
import { labelOf, plain } from '../format.js';
import { useSite } from '../hooks.js';
import { SelectField, TextField } from '../parts/controls.js';
import { type Choice, lightLevelsFor, sourcesFor, targetsFor } from './choices.js';
import { type Answers, CHIME_TIME, type FormName } from './forms.js';

/** A site with more things to switch than this gets a search field. */
const TARGETS_SHOWN = 12;
const DELAYS = ['0', '30', '60', '120', '300', '600', '1800', '3600'];
const PRESSES = ['single', 'double', 'hold'];
const SUN_TIMES = ['sunrise', 'sunset'].flatMap((sun) =>
  ['-1h', '-30m', '', '+30m', '+1h'].map((shift) => sun + shift),
);

interface Props {
  readonly form: FormName;
  readonly answers: Answers;
  change(some: Partial<Answers>): void;
}

/** A rule that was written elsewhere may hold a value that the form would not offer, and that must not be lost. */
const including = (choices: readonly Choice[], values: readonly string[], textOf = (value: string) => value) => [
  ...choices,
  ...values.filter((value) => !choices.some(([each]) => each === value)).map((value): Choice => [value, textOf(value)]),
];

export function Fields({ form, answers, change }: Props) {
  const site = useSite();
  const bind = (key: Exclude<keyof Answers, 'targets' | 'days'>) => ({
    value: answers[key],
    onChange: (value: string) => change({ [key]: value }),
  });
  const select = (
    label: string,
    key: Parameters<typeof bind>[0],
    choices: Choice[],
    textOf?: (value: string) => string,
  ) => <SelectField label={label} {...bind(key)} options={including(choices, [answers[key]], textOf)} />;
  const source = (label: string) => select(label, 'source', sourcesFor(site, form), (path) => path || 'Choose…');
  const delay = (label: string) => {
    const textOf = (seconds: string) => (seconds === '0' ? 'No delay' : describeSeconds(Number(seconds)));
    return select(
      label,
      'seconds',
      DELAYS.map((each) => [each, textOf(each)]),
      textOf,
    );
  };
  const targets = (label: string) => <Targets label={label} answers={answers} change={change} />;

  if (form === 'motion') {
    const isDimmable = answers.targets.some((path) => site.find(parsePath(path).thing)?.info?.properties.brightness);
    const levels = ['10', '30', '60', '100'].map((level): Choice => [level, `${level}%`]);
    return (
      <>
        {source('Motion at')}
        {targets('Switches on')}
        <div class="pair">
          {delay('Off after the last motion')}
          {select('When', 'darkness', [
            ['', 'At any time'],
            ['night', 'From sunset to sunrise'],
            ...lightLevelsFor(site, answers),
          ])}
          {answers.darkness.includes('/') && <TextField label="Dark is below (lx)" {...bind('below')} />}
          {(isDimmable || answers.brightness) &&
            select('Brightness', 'brightness', [['', 'As it was'], ...levels], (level) => `${level}%`)}
        </div>
      </>
    );
  }
  if (form === 'frost')
    return (
      <>
        {source('Temperature at')}
        {targets('Switches on')}
        <div class="pair short">
          <TextField label={`On below (${shownUnit('°C', answers.units)})`} {...bind('below')} />
          <TextField label={`Off again at (${shownUnit('°C', answers.units)})`} {...bind('until')} />
        </div>
      </>
    );
  if (form === 'door')
    return (
      <>
        {source('Door')}
        {delay('Open for')}
        <TextField label="Tell people" prose {...bind('message')} />
        {targets(`Also switch on for ${CHIME_TIME} seconds`)}
      </>
    );
  if (form === 'button') {
    const declared = site.find(parsePath(answers.source).thing)?.info?.properties.action?.choices ?? PRESSES;
    const presses = declared.filter((word) => !word.includes('*')).map((word): Choice => [word, labelOf(word)]);
    return (
      <>
        {source('Button')}
        {targets('Switches')}
        <div class="pair short">
          {select('Press', 'press', [['', 'Any'], ...presses], labelOf)}
          {select('To', 'effect', [
            ['toggle', 'On and off in turn'],
            ['on', 'On'],
            ['off', 'Off'],
          ])}
        </div>
      </>
    );
  }
  return (
    <>
      {targets('Switches on')}
      <TimeField label="From" {...bind('from')} />
      <TimeField label="To" {...bind('to')} />
      <Toggles
        label="Only on these days"
        choices={DAYS.map((day) => [day, labelOf(day)])}
        chosen={answers.days}
        onChange={(chosen) => change({ days: DAYS.filter((day) => chosen.includes(day)) })}
      />
      <small>Times are in the gateway's time zone, {site.gateway.state.timezone?.value}.</small>
    </>
  );
}

function Targets({ label, answers, change }: Omit<Props, 'form'> & { label: string }) {
  const [search, setSearch] = useState('');
  const all = including(targetsFor(useSite(), answers), answers.targets);
  const found = all.filter(([, text]) => plain(text).includes(plain(search.trim()))).slice(0, TARGETS_SHOWN);
  if (all.length === 0) return <p class="note">There is nothing to switch yet. Add a plug, a bulb or a relay first.</p>;
  return (
    <>
      <Toggles
        label={label}
        choices={all.filter((choice) => found.includes(choice) || answers.targets.includes(choice[0]))}
        chosen={answers.targets}
        onChange={(targets) => change({ targets })}
      />
      {all.length > TARGETS_SHOWN && <TextField label="Find another" value={search} onChange={setSearch} />}
    </>
  );
}

interface TogglesProps {
  readonly label: string;
  readonly choices: readonly Choice[];
  readonly chosen: readonly string[];
  onChange(chosen: string[]): void;
}

function Toggles({ label, choices, chosen, onChange }: TogglesProps) {
  const toggle = (value: string) =>
    onChange(chosen.includes(value) ? chosen.filter((each) => each !== value) : [...chosen, value]);
  return (
    <fieldset class="chips toggles">
      <legend>{label}</legend>
      {choices.map(([value, text]) => (
        <button key={value} type="button" aria-pressed={chosen.includes(value)} onClick={() => toggle(value)}>
          {text}
        </button>
      ))}
    </fieldset>
  );
}

function TimeField({ label, value, onChange }: { label: string; value: string; onChange(value: string): void }) {
  const id = useId();
  const sun = value.startsWith('sun') ? value : '';
  const textOf = (time: string) => labelOf(describeTime(time));
  const choices = including(
    [['', 'A time of day'], ...SUN_TIMES.map((time): Choice => [time, textOf(time)])],
    [sun],
    textOf,
  );
  return (
    <div class={sun ? '' : 'pair short'}>
      <SelectField label={label} value={sun} options={choices} onChange={onChange} />
      {!sun && (
        <div class="field">
          <label for={id}>{label} time</label>
          <input
            id={id}
            type="time"
            value={value.replace(/^\d:/, '0$&')}
            onInput={(event) => onChange(event.currentTarget.value)}
          />
        </div>
      )}
    </div>
  );
}
