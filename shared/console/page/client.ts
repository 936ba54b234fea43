import type { CallName, InputOf, ResultOf } from '../api';
import type { PageSettings } from '../document';

export const settings = JSON.parse(
  decodeURIComponent(document.documentElement.dataset.settings ?? ''),
) as PageSettings;

/** Where Node-RED's editor is, as seen from this page. */
export const editorUrl = new URL('..', location.href);

const PATIENCE_MS = 60_000;

export class CallError extends Error {
  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}

export async function call<Name extends CallName>(
  name: Name,
  input: InputOf<Name>,
): Promise<ResultOf<Name>> {
  const token = bearerToken();
  const response = await fetch('api', {
    method: 'POST',
    headers: {
      'content-type': 'application/json',
      ...(token && { authorization: `Bearer ${token}` }),
    },
    body: JSON.stringify({ call: name, input }),
    signal: AbortSignal.timeout(PATIENCE_MS),
  }).catch(() => {
    throw new CallError(0, 'The host does not answer.');
  });
  if (response.ok) return (await response.json()) as ResultOf<Name>;
  if (response.status === 401) window.dispatchEvent(new Event('signed-out'));
  const { detail } = (await response.json().catch(() => ({}))) as { detail?: string };
  throw new CallError(response.status, detail ?? `The host answered ${response.status}.`);
}

function bearerToken(): string | undefined {
  if (settings.host === 'n8n') return settings.ticket;
  // The editor's own token, under the key that the editor gives it.
  const key = `auth-tokens${editorUrl.pathname.slice(0, -1).replaceAll('/', '-')}`;
  const tokens = JSON.parse(localStorage.getItem(key) ?? 'null') as { access_token: string } | null;
  return tokens?.access_token;
}
