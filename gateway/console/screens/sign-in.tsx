import { useState } from 'preact/hooks';
import { Form, TextField } from '../parts/controls.js';
import { ErrorNote } from '../parts/layout.js';

function Brand() {
  return (
    <h1 class="brand">
      <img src="icon.svg" alt="" width="36" height="36" /> motegate
    </h1>
  );
}

export function Waiting({ reason }: { reason?: string }) {
  return (
    <main class="entrance">
      <Brand />
      <p class="muted" role="status">
        {reason ? `${reason} Trying again…` : 'Connecting to the gateway…'}
      </p>
    </main>
  );
}

export function SignIn({ reason, signIn }: { reason?: string; signIn(login: object): Promise<void> }) {
  const [name, setName] = useState('');
  const [password, setPassword] = useState('');
  return (
    <main class="entrance">
      <Brand />
      <ErrorNote>{reason}</ErrorNote>
      <div class="card">
        <Form submit="Sign in" work={() => signIn({ name: name.trim(), password })}>
          <TextField label="Account" required autocomplete="username" value={name} onChange={setName} />
          <TextField
            label="Password"
            required
            secret
            autocomplete="current-password"
            value={password}
            onChange={setPassword}
          />
        </Form>
      </div>
      <p class="muted">
        No password at hand? Run <code>motegate login</code> on the gateway and scan its code.
      </p>
    </main>
  );
}
