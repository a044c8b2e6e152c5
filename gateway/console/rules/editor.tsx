// Makes or changes a rule, in a ready form or as text.
import type { ComponentChildren } from 'preact';
import { useId, useState } from 'preact/hooks';
import { LIMITS } from '../../../schemas/limits.js';
import type { Definition } from '../../../schemas/rule-definition.js';
import { parsePath } from '../../../schemas/rule-paths.js';
import { describeRule, withNames } from '../../../schemas/rule-sentence.js';
import { expandShorthand } from '../../../schemas/rule-shorthand.js';
import { formatRule, parseRules } from '../../../schemas/rule-text.js';
import { messageOf, UserError } from '../../../schemas/user-error.js';
import type { Thing } from '../../client/index.js';
import { nameOf } from '../format.js';
import { useRemembered, useSite } from '../hooks.js';
import { Dialog, Form } from '../parts/controls.js';
import { Heading } from '../parts/layout.js';
import { PlaceForm } from '../parts/place.js';
import type { Rule, Site } from '../site.js';
import { FORM_LABELS, sourcesFor, sourcesIn } from './choices.js';
import { Fields } from './fields.js';
import { type Answers, canonical, type FormName, NO_ANSWERS, RULE_FORMS } from './forms.js';
import { Trial } from './trial.js';

const EXAMPLE = 'while: { motion: node/hall }\nswitch: [node/lamp]\noff_after: 120';

/**
 * Gives a random word that stays with this entry of the browser's history. A new rule's id is made from it, so saving
 * twice, even across a reload, sets one rule twice, and two people who make rules at once get different ids.
 */
function useDraftKey(): string {
  const [key] = useState((): string => {
    const letters = Array.from(crypto.getRandomValues(new Uint8Array(8)), (byte) => (byte % 32).toString(32));
    const draft = history.state?.draft ?? letters.join('');
    history.replaceState({ draft }, '');
    return draft;
  });
  return key;
}

interface FormProps {
  readonly form: FormName;
  /** The sensor or zone from whose page a new rule was begun. */
  readonly origin?: Thing;
  readonly rule?: Rule;
  readonly saved?: Answers;
}

export function FormEditor({ form, origin, rule, saved }: FormProps) {
  const [site, key] = [useSite(), useDraftKey()];
  const [typed, setTyped] = useRemembered<Partial<Answers>>(`rule answers ${key}`, {});
  const [[source = ''] = [], another] = origin ? sourcesIn(origin, form) : sourcesFor(site, form);
  const given: Partial<Answers> = { source: origin || !another ? source : '', ...saved, ...typed };
  const sensor = site.find(parsePath(given.source ?? '').thing);
  const { units } = site;
  const answers = { ...NO_ANSWERS, units, ...RULE_FORMS[form].usual(units), ...usualWith(sensor), ...given };
  const subject = sensor ?? site.find(parsePath(answers.targets[0] ?? '').thing);
  const { title } = FORM_LABELS[form];
  const draft = {
    id: `${form}-${key}`,
    name: `${title}: ${subject && nameOf(subject)}`.slice(0, LIMITS.textLength).trim(),
    build: () => RULE_FORMS[form].build(answers),
    explain: (reason: string) => withNames(reason.replace(/^definition\S*: /, ''), site.find),
  };
  const change = (some: Partial<Answers>) => setTyped({ ...typed, ...some });
  return (
    <Editor
      title={title}
      rule={rule}
      origin={origin}
      draft={draft}
      preview={() => describeRule(draft.build(), site.find)}
    >
      <Fields form={form} answers={answers} change={change} />
    </Editor>
  );
}

/** A button that also reports its release would switch twice for any press, so a single one is the usual choice. */
function usualWith(sensor: Thing | undefined): Partial<Answers> {
  const presses = sensor?.info?.properties.action?.choices ?? ['single'];
  return {
    message: sensor ? `${nameOf(sensor)} has been left open` : '',
    press: presses.includes('single') ? 'single' : (presses.find((word) => !word.includes('*')) ?? ''),
  };
}

export function TextEditor({ rule }: { rule?: Rule }) {
  const [site, key, id] = [useSite(), useDraftKey(), useId()];
  const saved = rule?.state.definition?.value;
  const [text, setText] = useRemembered(`rule ${key}`, saved ? formatRule(saved) : '');
  const parse = () => {
    const [written, another] = parseRules(text);
    if (!written || another) throw new UserError('Give one rule here. "motegate rules set" takes a file of several.');
    return expandShorthand(written, [site.gateway, ...site.nodes, ...site.zones, ...site.groups]);
  };
  const draft = {
    id: `rule-${key}`,
    get name() {
      return parse().id ?? 'My rule';
    },
    build: () => parse().definition as Definition,
    explain: (reason: string) => (reason.startsWith('definition') ? parse().locate(reason) : reason),
  };
  return (
    <Editor title="Rule as text" rule={rule} draft={draft}>
      <div class="field">
        <label for={id}>Definition</label>
        <textarea
          id={id}
          class="code definition"
          rows={10}
          autocapitalize="none"
          spellcheck={false}
          placeholder={EXAMPLE}
          value={text}
          onInput={(event) => setText(event.currentTarget.value)}
        />
        <small>YAML or JSON. Give a thing by its id or its name, as in node/Hall lamp.</small>
      </div>
    </Editor>
  );
}

interface Draft {
  /** The id and the name that a new rule gets. */
  readonly id: string;
  readonly name: string;
  /** Throws if what has been entered is no definition yet. */
  build(): Definition;
  /** Rewords the gateway's refusal for this editor. */
  explain(reason: string): string;
}

interface EditorProps extends Pick<FormProps, 'rule' | 'origin'> {
  readonly title: string;
  readonly draft: Draft;
  readonly children: ComponentChildren;
  preview?(): string;
}

function attempt<T>(work: (() => T) | undefined): T | undefined {
  try {
    return work?.();
  } catch {
    return undefined;
  }
}

function Editor({ title, rule, origin, draft, preview, children }: EditorProps) {
  const site = useSite();
  const [isPlacing, setPlacing] = useState(false);
  const [definition, sentence, parent] = [attempt(draft.build), attempt(preview), rule ?? origin];
  const lacksPlace =
    /"(from|to|at)":"sun/.test(JSON.stringify(definition) ?? '') && !site.gateway.state.location?.value;

  async function save(): Promise<void> {
    const built = draft.build();
    if (lacksPlace) return setPlacing(true);
    const id = await store(site, built, rule, draft).catch((error) => {
      throw new UserError(draft.explain(messageOf(error)));
    });
    // The editor leaves the browser's history, so that going back does not offer to save it again.
    location.replace(`#/rule/${id}`);
  }

  return (
    <div class="flow">
      <Heading title={title} back={parent ? [`#/${parent.kind}/${parent.id}`, nameOf(parent)] : ['#/rules', 'Rules']} />
      <section class="card">
        <Form submit="Save" work={save}>
          {children}
          {sentence && <p class="note good">{sentence}</p>}
          {lacksPlace && (
            <div class="note warning stack">
              Sunrise and sunset need to know where this site is.
              <button type="button" onClick={() => setPlacing(true)}>
                Set the location
              </button>
            </div>
          )}
        </Form>
      </section>
      <Trial key={JSON.stringify([definition, lacksPlace])} build={draft.build} explain={draft.explain} />
      {isPlacing && (
        <Dialog title="Time and place" close={() => setPlacing(false)}>
          <PlaceForm saved={() => setPlacing(false)} cancel={() => setPlacing(false)} />
        </Dialog>
      )}
    </div>
  );
}

/** Gives the rule's id. Someone who fills in a form again, unsure whether it was saved, gets the rule that was. */
async function store(site: Site, definition: Definition, edited: Rule | undefined, draft: Draft): Promise<string> {
  const wanted = canonical(definition);
  const twin = site.rules.find(({ state }) => state.definition && canonical(state.definition.value) === wanted);
  if (twin && !edited && site.isLive) return twin.id;
  const rule = site.rule(edited?.id ?? draft.id);
  // Both requests go at once, so a link that drops between them does not leave a rule without its name.
  await Promise.all([rule.set('definition', definition), !rule.info && rule.set('name', draft.name)]);
  return rule.id;
}
