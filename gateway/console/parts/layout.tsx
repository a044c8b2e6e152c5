import type { ComponentChildren } from 'preact';
import { useEffect, useLayoutEffect, useRef } from 'preact/hooks';
import { useSite } from '../hooks.js';
import { restoreScroll } from '../scroll.js';
import { Icon, type IconName } from './icon.js';

interface Titled {
  readonly title: string;
  readonly actions?: ComponentChildren;
  readonly children?: ComponentChildren;
}

export function Heading({ title, back, actions, children }: Titled & { back?: readonly [href: string, text: string] }) {
  const heading = useRef<HTMLHeadingElement>(null);
  useEffect(() => {
    document.title = `${title} · motegate`;
  }, [title]);
  // A new screen focuses its heading, so that a screen reader starts there too.
  useLayoutEffect(() => {
    heading.current?.focus({ preventScroll: true });
    return restoreScroll();
  }, []);
  return (
    <header class="heading">
      {back && (
        <a class="back" href={back[0]}>
          <Icon name="back" />
          {back[1]}
        </a>
      )}
      <div>
        <h1 ref={heading} tabIndex={-1}>
          {title}
        </h1>
        {children && <p class="muted">{children}</p>}
      </div>
      {actions && <div class="actions">{actions}</div>}
    </header>
  );
}

export function Card({ title, actions, children }: Titled) {
  return (
    <section class="card">
      <header>
        <h2>{title}</h2>
        {actions}
      </header>
      {children}
    </section>
  );
}

export function Empty({ icon, title, actions, children }: Titled & { icon: IconName }) {
  return (
    <section class="card empty">
      <Icon name={icon} />
      <h2>{title}</h2>
      <p class="muted">{children}</p>
      {actions}
    </section>
  );
}

export function Missing({ what }: { what: string }) {
  return (
    <Heading title="Not found" back={['#/', 'Overview']}>
      There is no such {what}.
    </Heading>
  );
}

/** Stands in for what `useLoad` has not brought yet, and says why. */
export function NotLoaded({ error }: { error?: string }) {
  const { isLive } = useSite();
  if (error) return <ErrorNote>{error}</ErrorNote>;
  return <p class="muted">{isLive ? 'Loading…' : 'This comes when the link is back.'}</p>;
}

export function ErrorNote({ children }: { children?: ComponentChildren }) {
  return children ? (
    <p class="note critical" role="alert">
      {children}
    </p>
  ) : null;
}

interface LinkRowProps extends Titled {
  readonly href: string;
  readonly icon: IconName;
  readonly tone?: string;
  onClick?(): void;
}

export function LinkRow({ href, icon, title, tone = '', onClick, children }: LinkRowProps) {
  return (
    <li>
      <a class="row" href={href} onClick={onClick}>
        <span class={`badge ${tone}`}>
          <Icon name={icon} />
        </span>
        <span class="text">
          <strong>{title}</strong>
          <small>{children}</small>
        </span>
        <Icon name="next" />
      </a>
    </li>
  );
}

/** A list of terms and values, without those whose value is undefined. */
export function Facts({ facts }: { facts: Readonly<Record<string, ComponentChildren>> }) {
  const known = Object.entries(facts).filter(([, value]) => value !== undefined);
  return (
    <dl class="facts">
      {known.map(([term, value]) => (
        <div key={term}>
          <dt>{term}</dt>
          <dd>{value}</dd>
        </div>
      ))}
    </dl>
  );
}

/** The lines on which a printed report is signed and dated. */
export function Signatures({ by }: { by: readonly string[] }) {
  return (
    <p class="signatures">
      {[...by, 'Date'].map((title) => (
        <span key={title}>{title}</span>
      ))}
    </p>
  );
}
