import type { ComponentChildren } from 'preact';
import { useEffect, useId, useRef, useState } from 'preact/hooks';
import { useTask } from '../hooks.js';
import type { Labels } from '../refusals.js';
import { ErrorNote } from './layout.js';

interface Input {
  readonly label: string;
  readonly value: string;
  onChange(value: string): void;
}

interface TextProps extends Input {
  readonly hint?: string;
  readonly placeholder?: string;
  readonly required?: boolean;
  readonly secret?: boolean;
  readonly autocomplete?: string;
  readonly suggestions?: readonly string[];
  /** The field holds ordinary words, so a phone may capitalise them. */
  readonly prose?: boolean;
}

export function TextField({ label, onChange, hint, secret, suggestions, prose, ...rest }: TextProps) {
  const id = useId();
  const shared = {
    id,
    autocomplete: 'off',
    autocapitalize: prose ? 'sentences' : 'none',
    spellcheck: false,
    'aria-describedby': hint && `${id}-hint`,
    onInput: (event: Event) => onChange((event.target as HTMLInputElement).value),
    ...rest,
  } as const;
  return (
    <div class="field">
      <label for={id}>{label}</label>
      {secret ? (
        <input type="password" {...shared} />
      ) : suggestions ? (
        <input list={`${id}-list`} {...shared} />
      ) : (
        <input {...shared} />
      )}
      {suggestions && (
        <datalist id={`${id}-list`}>
          {suggestions.map((suggestion) => (
            <option key={suggestion} value={suggestion} />
          ))}
        </datalist>
      )}
      {hint && <small id={`${id}-hint`}>{hint}</small>}
    </div>
  );
}

type Options = readonly (readonly [value: string, text: string])[];

export function SelectField({ label, value, options, onChange }: Input & { options: Options }) {
  const id = useId();
  return (
    <div class="field">
      <label for={id}>{label}</label>
      <select id={id} value={value} onInput={(event) => onChange(event.currentTarget.value)}>
        {options.map(([option, text]) => (
          <option key={option} value={option}>
            {text}
          </option>
        ))}
      </select>
    </div>
  );
}

export function Chips({ label, value, options, onChange }: Input & { options: Options }) {
  return (
    <fieldset class="chips" aria-label={label}>
      {options.map(([option, text]) => (
        <button key={option} type="button" aria-pressed={option === value} onClick={() => onChange(option)}>
          {text}
        </button>
      ))}
    </fieldset>
  );
}

interface Work {
  readonly children?: ComponentChildren;
  work(): Promise<unknown>;
}

function Cancel({ cancel }: { cancel(): void }) {
  return (
    <button type="button" onClick={cancel}>
      Cancel
    </button>
  );
}

interface FormProps extends Work {
  readonly submit: string;
  /** Needed only for a field whose label is not its key in words. */
  readonly labels?: Labels;
  cancel?(): void;
}

export function Form({ submit, labels, work, cancel, children }: FormProps) {
  const task = useTask(labels);
  const onSubmit = (event: Event) => {
    event.preventDefault();
    task.run(work);
  };
  return (
    <form class="stack" onSubmit={onSubmit}>
      {children}
      <ErrorNote>{task.error}</ErrorNote>
      <div class="actions">
        <button type="submit" class="primary" aria-busy={task.busy}>
          {submit}
        </button>
        {cancel && <Cancel cancel={cancel} />}
      </div>
    </form>
  );
}

/** A button whose failure is shown beside it. */
export function TaskButton({ work, look, children }: Work & { look?: string }) {
  const task = useTask();
  return (
    <>
      <button type="button" class={look} aria-busy={task.busy} onClick={() => task.run(work)}>
        {children}
      </button>
      <ErrorNote>{task.error}</ErrorNote>
    </>
  );
}

export function PrintButton() {
  return (
    <button type="button" class="primary" onClick={() => print()}>
      Print
    </button>
  );
}

export function Dialog({ title, close, children }: { title: string; close(): void; children: ComponentChildren }) {
  const dialog = useRef<HTMLDialogElement>(null);
  useEffect(() => dialog.current?.showModal(), []);
  return (
    <dialog ref={dialog} aria-label={title} onClose={close}>
      <div class="stack">
        <h2>{title}</h2>
        {children}
      </div>
    </dialog>
  );
}

interface Asking extends Work {
  readonly action: string;
  readonly question: string;
}

/** A dialog that asks before an action that cannot be undone. `children` say what will happen. */
export function Question({ action, question, work, close, children }: Asking & { close(): void }) {
  return (
    <Dialog title={question} close={close}>
      <p class="muted">{children}</p>
      <div class="actions">
        <Cancel cancel={close} />
        <TaskButton look="danger" work={() => work().then(close)}>
          {action}
        </TaskButton>
      </div>
    </Dialog>
  );
}

/** A button that opens a `Question` before it acts. */
export function Confirm({ look, ...asking }: Asking & { look?: string }) {
  const [isOpen, setOpen] = useState(false);
  return (
    <>
      <button type="button" class={look} onClick={() => setOpen(true)}>
        {asking.action}
      </button>
      {isOpen && <Question {...asking} close={() => setOpen(false)} />}
    </>
  );
}

export function Copyable({ text, label, extra }: { text: string; label: string; extra?: ComponentChildren }) {
  const block = useRef<HTMLTextAreaElement>(null);
  const [copied, setCopied] = useState('');
  function copy(): void {
    // Browsers hide navigator.clipboard from a page that is served without TLS.
    block.current?.select();
    if (document.execCommand('copy')) setCopied(text);
  }
  const rows = Math.min(16, text.split('\n').length + Math.floor(text.includes('\n') ? 1 : text.length / 36));
  return (
    <div class="stack">
      <textarea class="code" ref={block} readOnly rows={rows} aria-label={label} value={text} />
      <div class="actions">
        <button type="button" onClick={copy}>
          {copied === text ? 'Copied' : 'Copy'}
        </button>
        {extra}
      </div>
    </div>
  );
}
