import type { Answer, CallName, InputOf, ResultOf } from '../api';
import type { PageSettings } from '../document';

export const settings = JSON.parse(
  decodeURIComponent(document.documentElement.dataset.settings ?? ''),
) as PageSettings;

/** Without the password that a wall display's URL may hold, which `fetch` would refuse. */
export const consoleUrl = `${location.protocol}//${location.host}${location.pathname.replace(/\/view\/?$/, '')}`;

/** Where Node-RED's editor is. */
export const editorUrl = new URL('.', consoleUrl);

const PATIENCE_MS = 60_000;
const GATHER_MS = 10;

let gathering: { calls: object[]; answers: Promise<Answer[]> } | undefined;

/** Calls that are made together travel in one request. */
export async function call<Name extends CallName>(
  name: Name,
  input: InputOf<Name>,
): Promise<ResultOf<Name>> {
  const { calls, answers } = (gathering ??= gather());
  const place = calls.push({ call: name, input }) - 1;
  const answer = (await answers)[place] as Answer;
  if ('problem' in answer) throw new Error(answer.problem.detail);
  return answer.result as ResultOf<Name>;
}

function gather(): NonNullable<typeof gathering> {
  const calls: object[] = [];
  const answers = new Promise((resolve) => setTimeout(resolve, GATHER_MS)).then(() => {
    gathering = undefined;
    return post(calls);
  });
  return { calls, answers };
}

async function post(calls: object[]): Promise<Answer[]> {
  const token = bearerToken();
  const response = await fetch(`${consoleUrl}/api`, {
    method: 'POST',
    headers: {
      'content-type': 'application/json',
      ...(token && { authorization: `Bearer ${token}` }),
    },
    body: JSON.stringify(calls),
    signal: AbortSignal.timeout(PATIENCE_MS),
  }).catch(() => {
    throw new Error('The host does not answer.');
  });
  if (response.ok) return (await response.json()) as Answer[];
  if (response.status === 401) window.dispatchEvent(new Event('signed-out'));
  const { detail } = (await response.json().catch(() => ({}))) as { detail?: string };
  throw new Error(detail ?? `The host answered ${response.status}.`);
}

function bearerToken(): string | undefined {
  if (settings.host === 'n8n') return settings.ticket;
  // The editor's own token, under the key that the editor gives it.
  const key = `auth-tokens${editorUrl.pathname.slice(0, -1).replaceAll('/', '-')}`;
  const tokens = JSON.parse(localStorage.getItem(key) ?? 'null') as { access_token: string } | null;
  return tokens?.access_token;
}
